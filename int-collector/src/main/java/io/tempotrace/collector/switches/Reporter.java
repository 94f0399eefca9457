package io.tempotrace.collector.switches;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the collector remembers of one switch. Guarded by its {@link Reporters}. */
public final class Reporter {
  /**
   * A switch as it stands.
   *
   * @param id {@link Hop#ABSENT} for the entry of all that cannot be put down to one switch
   * @param name null if it is not configured
   */
  public record Status(
      long id,
      @Nullable String name,
      Counts counts,
      long lastHeardNs,
      @Nullable String lastProblem) {}

  private final Reporters all;
  private final long id;
  private final @Nullable String name;
  private final Profile profile;
  private final WrappingClock clock;
  private final Map<Integer, Sequence> sequences = new HashMap<>();
  private long received;
  private long hops;
  private long malformed;
  private long refused;
  private long lastHeardNs;
  private @Nullable String lastProblem;

  Reporter(Reporters all, long id, @Nullable String name, Profile profile) {
    this.all = all;
    this.id = id;
    this.name = name;
    this.profile = profile;
    this.clock = new WrappingClock(profile.tickNs());
  }

  public long id() {
    return id;
  }

  public Profile profile() {
    return profile;
  }

  /** A reading of its clock, already cut to {@code width} bits, in unwrapped nanoseconds. */
  public long timeNs(long reading, int width, long nowNs) {
    if (id == Hop.ABSENT) {
      return durationNs(reading);
    }
    long ns = clock.unwrap(reading, width, nowNs, all.lastRead);
    all.lastRead = clock;
    return ns;
  }

  public long durationNs(long ticks) {
    return WrappingClock.toNs(ticks, profile.tickNs());
  }

  /**
   * Notes a datagram's sequence number, and returns whether the datagram is a repeat.
   *
   * @param sound if not, the number is believed only if it is the next one
   */
  @SuppressWarnings("EnumOrdinal") // Only a key in memory.
  public boolean sequenced(
      Report.Format format, int hwId, long number, int checksum, boolean sound) {
    if (id == Hop.ABSENT || profile.quirks().contains(Profile.Quirk.NO_SEQUENCE)) {
      return false;
    }
    // INT and sFlow count apart. The usual keys are small enough to be boxed for free.
    Integer key = format == Report.Format.SFLOW ? ~hwId : hwId + 64 * format.ordinal();
    Sequence sequence = sequences.get(key);
    if (sequence == null && sound && all.takeSequence(name != null && sequences.size() < 8)) {
      sequence = new Sequence(format == Report.Format.V2_0 ? 22 : 32);
      sequences.put(key, sequence);
    }
    return sequence != null
        && (sound || sequence.isNext(number))
        && sequence.accept(number, checksum);
  }

  public void received(int reportCount, int hopCount, long nowNs) {
    received += reportCount;
    hops += hopCount;
    lastHeardNs = nowNs;
  }

  public void malformed(String problem) {
    malformed++;
    lastProblem = problem;
  }

  public void refused(String problem) {
    refused++;
    lastProblem = problem;
  }

  Status status() {
    Counts counts = new Counts(received, hops, 0, 0, 0, malformed, refused, 0);
    for (Sequence each : sequences.values()) {
      counts =
          counts.plus(new Counts(0, 0, each.lost, each.late, each.duplicate, 0, 0, each.restarts));
    }

    return new Status(id, name, counts, lastHeardNs, lastProblem);
  }
}
