package io.tempotrace.lab.simulator;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** The kinds of clock that a simulated cluster can have. */
public enum ClockModel {
  /** Exact, and says nothing. */
  PERFECT,
  /** Within 50 ns, and declares the 218 ns of a hardware timestamp. */
  PTP,
  /** As PTP, with GPU clocks calibrated in software: up to 1.8 us off, and declares 2,100 ns. */
  SOFTWARE,
  /** Gaussian with sigma 500 us; declares nothing. */
  NTP,
  /** As NTP, with Laplace's heavier tails at the same variance. */
  LAPLACE,
  /** As NTP, and each gains or loses up to 50 ppm. */
  DRIFTING,
  /** As NTP, and one host's clock jumps by 2 to 5 ms. */
  STEPPING,
  /** As PTP, until the first rack loses its grandmaster: up to 15 us off, and says DEGRADED. */
  FAILING;

  private static final double SIGMA_NS = 500_000;
  private static final long FAILOVER_NS = 15_000;
  private static final ClockClaim LOCKED =
      new ClockClaim(TimestampSource.GTE, ClockQuality.OK, TimestampSource.GTE.lockedBoundNs());

  /** A clock for each host. Whatever happens once happens at {@code eventNs}. */
  public List<HostClock> draw(Layout layout, long eventNs, SplittableRandom random) {
    int unlucky = random.nextInt(layout.hosts());
    return IntStream.range(0, layout.hosts())
        .mapToObj(host -> draw(host == unlucky, host < layout.hostsPerRack(), eventNs, random))
        .toList();
  }

  private HostClock draw(
      boolean unlucky, boolean firstRack, long eventNs, SplittableRandom random) {
    long ntpNs = Math.round(SIGMA_NS * random.nextGaussian());
    long ptpNs = random.nextLong(-50, 51);
    int sign = random.nextBoolean() ? 1 : -1;
    ClockClaim none = ClockClaim.NONE;
    return switch (this) {
      case PERFECT -> HostClock.steady(0, none);
      case PTP -> HostClock.steady(ptpNs, LOCKED);
      case SOFTWARE ->
          HostClock.steady(
              ptpNs * 36,
              new ClockClaim(
                  TimestampSource.SW_GCC, ClockQuality.OK, TimestampSource.SW_GCC.lockedBoundNs()));
      case NTP -> HostClock.steady(ntpNs, none);
      case LAPLACE ->
          HostClock.steady(
              Math.round(sign * random.nextExponential() * SIGMA_NS / Math.sqrt(2)), none);
      case DRIFTING ->
          new HostClock(ntpNs, random.nextDouble(-50e-6, 50e-6), Long.MAX_VALUE, 0, none, none);
      case STEPPING ->
          new HostClock(
              ntpNs,
              0,
              eventNs,
              unlucky ? sign * random.nextLong(2_000_000, 5_000_000) : 0,
              none,
              none);
      case FAILING ->
          firstRack
              ? new HostClock(
                  ptpNs,
                  0,
                  eventNs,
                  sign * random.nextLong(FAILOVER_NS - 100),
                  LOCKED,
                  new ClockClaim(TimestampSource.GTE, ClockQuality.DEGRADED, FAILOVER_NS))
              : HostClock.steady(ptpNs, LOCKED);
    };
  }
}
