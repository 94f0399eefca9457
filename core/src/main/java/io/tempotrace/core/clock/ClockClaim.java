package io.tempotrace.core.clock;

/** What a timestamp says about its own error. Without a bound, the quality is always UNKNOWN. */
public record ClockClaim(TimestampSource source, ClockQuality quality, long uncertaintyNs) {
  public static final long UNBOUNDED = -1;

  /** The claim of a span that carries no annotation. */
  public static final ClockClaim NONE =
      new ClockClaim(TimestampSource.CPU, ClockQuality.UNKNOWN, UNBOUNDED);

  public ClockClaim {
    if (uncertaintyNs < 0) {
      uncertaintyNs = UNBOUNDED;
      quality = ClockQuality.UNKNOWN;
    }
  }

  public boolean bounded() {
    return uncertaintyNs != UNBOUNDED;
  }
}
