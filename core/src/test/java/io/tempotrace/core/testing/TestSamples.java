package io.tempotrace.core.testing;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;

/** Agents' samples, with times in seconds. */
public final class TestSamples {
  public static final long SECOND = 1_000_000_000;

  private TestSamples() {}

  public static ClockSample locked(String node, long timeNs, String grandmaster) {
    return new ClockSample(
        node,
        timeNs,
        ClockState.LOCKED,
        ClockQuality.OK,
        true,
        100,
        0,
        5 * SECOND,
        0,
        0,
        37,
        grandmaster,
        "");
  }

  public static ClockSample holdover(String node, long timeNs) {
    return new ClockSample(
        node,
        timeNs,
        ClockState.HOLDOVER,
        ClockQuality.DEGRADED,
        true,
        15_000,
        1_000,
        5 * SECOND,
        0,
        0,
        37,
        "",
        "lost");
  }

  public static ClockSample ntp(String node, long timeNs, long stepNs) {
    return new ClockSample(
        node,
        timeNs,
        ClockState.LOCKED,
        ClockQuality.OK,
        false,
        2_000,
        0,
        5 * SECOND,
        0,
        stepNs,
        -1,
        "server",
        "");
  }
}
