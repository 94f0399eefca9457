package io.tempotrace.store.retention;

import java.time.Duration;

/**
 * What the store keeps, and for how long.
 *
 * @param maxBytes the cap on the whole directory, or {@link #NO_CAP}
 * @param keepRemoved how long a file stays after it has left the table, for those who still read it
 * @param distrustJumps how long a jump of the wall clock must last before expiry believes it
 */
public record Keeping(
    Lifetimes lifetimes, long maxBytes, Duration keepRemoved, Duration distrustJumps) {
  public static final long NO_CAP = Long.MAX_VALUE;
  public static final Keeping DEFAULT =
      new Keeping(Lifetimes.DEFAULT, NO_CAP, Duration.ofMinutes(2), Duration.ofHours(1));

  /** Nothing expires, and a replaced file goes as soon as this process has done with it. */
  public static final Keeping EVERYTHING =
      new Keeping(Lifetimes.UNLIMITED, NO_CAP, Duration.ZERO, Duration.ZERO);
}
