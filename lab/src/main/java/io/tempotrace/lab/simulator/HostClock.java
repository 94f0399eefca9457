package io.tempotrace.lab.simulator;

import io.tempotrace.core.clock.ClockClaim;

/**
 * One host's clock: how wrong it is, and what it claims.
 *
 * @param offsetNs its error when the simulation starts
 * @param drift nanoseconds gained each nanosecond
 * @param stepAtNs from this true time on, the error is larger by {@code stepNs}
 * @param claimAfterStep a host that knows of its trouble says so
 */
public record HostClock(
    long offsetNs,
    double drift,
    long stepAtNs,
    long stepNs,
    ClockClaim claim,
    ClockClaim claimAfterStep) {
  public static HostClock steady(long offsetNs, ClockClaim claim) {
    return new HostClock(offsetNs, 0, Long.MAX_VALUE, 0, claim, claim);
  }

  public long errorAt(long trueNs) {
    return offsetNs + Math.round(drift * trueNs) + (trueNs >= stepAtNs ? stepNs : 0);
  }

  public ClockClaim claimAt(long trueNs) {
    return trueNs >= stepAtNs ? claimAfterStep : claim;
  }
}
