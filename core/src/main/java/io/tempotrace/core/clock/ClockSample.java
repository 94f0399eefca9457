package io.tempotrace.core.clock;

/**
 * What a host's agent knew about the host's system clock at one moment.
 *
 * @param timeNs UTC, on that clock
 * @param ptp whether PTP disciplines it, rather than NTP
 * @param boundNs how far it can be from true UTC, or {@link ClockClaim#UNBOUNDED}
 * @param driftPpb how fast the bound grows after this moment, in nanoseconds a second
 * @param validForNs after this long with no newer sample, the clock is unknown
 * @param offsetNs the daemon's last measure of the clock minus its source
 * @param stepNs how far the clock was stepped since the sample before; 0 if it was not
 * @param taiOffsetSeconds TAI minus UTC where it has been checked, else -1
 * @param source the grandmaster's identity or the NTP server, or ""
 * @param reason why the quality is not OK, or ""
 */
public record ClockSample(
    String node,
    long timeNs,
    ClockState state,
    ClockQuality quality,
    boolean ptp,
    long boundNs,
    long driftPpb,
    long validForNs,
    long offsetNs,
    long stepNs,
    int taiOffsetSeconds,
    String source,
    String reason) {

  public ClockSample {
    if (boundNs < 0) {
      boundNs = ClockClaim.UNBOUNDED;
      quality = ClockQuality.UNKNOWN;
    }
  }

  /** The bound at a time at or after the sample; unbounded once the sample has run out. */
  public long boundAt(long laterNs) {
    long ageNs = Math.max(0, laterNs - timeNs);
    return boundNs == ClockClaim.UNBOUNDED || ageNs > validForNs
        ? ClockClaim.UNBOUNDED
        : boundNs + (long) Math.ceil(ageNs / 1e9 * (double) driftPpb);
  }

  /** The sample as it stands later: with a grown bound, or silent once it has run out. */
  public ClockSample asOf(long laterNs) {
    boolean silent = laterNs - timeNs > validForNs;
    return new ClockSample(
        node,
        timeNs,
        silent ? ClockState.SILENT : state,
        quality,
        ptp,
        boundAt(laterNs),
        driftPpb,
        validForNs,
        offsetNs,
        stepNs,
        taiOffsetSeconds,
        source,
        silent ? "the agent has stopped reporting" : reason);
  }
}
