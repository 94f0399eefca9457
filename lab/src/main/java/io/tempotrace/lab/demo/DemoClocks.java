package io.tempotrace.lab.demo;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Recorder;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Ten minutes of the agents' samples. The first rack loses its grandmaster, holds over, and locks
 * to the data centre's. The last minute is steady, because the gateway repeats it.
 */
final class DemoClocks {
  static final String DC_GRANDMASTER = "sim-gm-dc";

  private static final long SECOND_NS = 1_000_000_000;
  private static final int LOST_AT = 360;
  private static final int FOUND_AT = 420;
  private static final int LOCKED_AT = 440;
  private static final long HOLDOVER_PPB = 200;

  private DemoClocks() {}

  static String grandmasterOf(int rack) {
    return "sim-gm-r" + rack;
  }

  static List<ClockSample> simulate(Layout layout) {
    SplittableRandom random = new SplittableRandom(6);
    List<ClockSample> samples = new ArrayList<>();
    for (int second = 0; second <= 600; second += 5) {
      for (int host = 0; host < layout.hosts(); host++) {
        samples.add(sample(host, host / layout.hostsPerRack(), second, random));
      }
    }
    return samples;
  }

  private static ClockSample sample(int host, int rack, int second, SplittableRandom random) {
    boolean failed = rack == 0 && second >= LOST_AT;
    boolean locked = !failed || second >= LOCKED_AT;
    boolean holdover = !locked && second < FOUND_AT;
    long offsetNs = Math.round((failed ? 35 : 9) * random.nextGaussian());
    long boundNs = (failed ? 260 : 60) + Math.abs(offsetNs);
    if (holdover) {
      // With no source there is nothing to measure against.
      offsetNs = 0;
      boundNs = 80 + HOLDOVER_PPB * (second - LOST_AT);
    } else if (!locked) {
      double driftedNs = (host % 2 == 0 ? 1 : -1) * (40.0 + 30 * host) * (FOUND_AT - LOST_AT);
      offsetNs += Math.round(driftedNs * Math.exp((FOUND_AT - second) / 5.0));
      boundNs = 260 + 2 * Math.abs(offsetNs);
    }
    return new ClockSample(
        "sim-" + Layout.hostName(host),
        Recorder.EPOCH_NS + second * SECOND_NS,
        locked ? ClockState.LOCKED : holdover ? ClockState.HOLDOVER : ClockState.ACQUIRING,
        locked ? ClockQuality.OK : ClockQuality.DEGRADED,
        true,
        boundNs,
        locked ? 0 : HOLDOVER_PPB,
        30 * SECOND_NS,
        offsetNs,
        0,
        37,
        failed && !holdover ? DC_GRANDMASTER : grandmasterOf(rack),
        locked
            ? ""
            : holdover ? "the grandmaster stopped announcing" : "locking to a new grandmaster");
  }
}
