package io.tempotrace.lab.experiments;

import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.health.ClockEstimator;
import io.tempotrace.core.health.HealthSettings;
import io.tempotrace.core.health.Reading;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.hierarchy.Topology.SwitchClock;
import io.tempotrace.lab.experiments.Experiment.Figure;
import io.tempotrace.lab.simulator.Recorder;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;

/** Category 1. Only hardware has a clock error to measure; these are the bounds that we declare. */
final class ClockFigures {
  private static final long SECOND_NS = 1_000_000_000;

  private ClockFigures() {}

  static List<Figure> withinRack() {
    return List.of(
        new Figure(
            "bound by Eq. 8, transparent clocks",
            Durations.describe(Topology.NONE.withinRackNs(rack(0))),
            "30 ns; median error 48 ns (Table 4)"),
        new Figure(
            "with one boundary clock",
            Durations.describe(Topology.NONE.withinRackNs(rack(1))),
            "230 ns; median error 91 ns (Table 4)"));
  }

  static List<Figure> residual() {
    return List.of(
        new Figure(
            "sigma, median delay, P99.5",
            "not run; tempotrace-gte-residual measures them",
            "targets of 56, 80 and 210 ns (Table 15)"));
  }

  static List<Figure> frequencyChange() {
    return List.of(
        new Figure("residual under a power cap", "not run", "GTE flat, SW_GCC spikes (Table 15)"));
  }

  /**
   * The agent's estimator hears a simulated ptp4l for a minute, and then that its master is gone.
   */
  static List<Figure> failover(Trials trials) {
    SplittableRandom random = new SplittableRandom(trials.seed());
    ClockEstimator estimator = new ClockEstimator("host", HealthSettings.FOR_LOGS);
    long lostNs = 60 * SECOND_NS;
    for (long atNs = SECOND_NS; atNs <= lostNs; atNs += SECOND_NS) {
      estimator.accept(
          new Reading.Offset(
              Reading.Daemon.PTP4L,
              "",
              random.nextLong(-50, 51),
              Reading.Servo.LOCKED,
              random.nextGaussian(0, 10),
              0),
          atNs,
          0);
    }
    estimator.accept(
        new Reading.Port(Reading.Daemon.PTP4L, "", "1", "SLAVE", "LISTENING"), lostNs, 0);
    return List.of(
        new Figure(
            "declared when a simulated ptp4l loses its master",
            declared(estimator, lostNs),
            "15 us, DEGRADED (Table 4)"),
        new Figure(
            "5 s later, with no master yet",
            declared(estimator, lostNs + 5 * SECOND_NS),
            "recovered in 2 to 5 s (section 11.1)"));
  }

  static List<Figure> acrossRacks() {
    return List.of(
        new Figure(
            "bound by Eq. 8b, transparent spine",
            acrossRacks(SwitchClock.TRANSPARENT),
            "55 ns (section 3.3)"),
        new Figure(
            "spine of boundary clocks",
            acrossRacks(SwitchClock.BOUNDARY),
            "630 ns, without the racks' skew (section 3.3)"));
  }

  private static String acrossRacks(SwitchClock spine) {
    Topology.Rack rack = rack(0);
    Topology.DataCentre dc =
        new Topology.DataCentre(0, "", Duration.ofSeconds(2), 3, spine, List.of(rack));
    return Durations.describe(
        new Topology(List.of(dc), Topology.ErrorBudget.PAPER).acrossRacksNs(rack));
  }

  private static String declared(ClockEstimator estimator, long atNs) {
    ClockSample sample = estimator.sample(atNs, Recorder.EPOCH_NS + atNs);
    return Durations.describe(sample.boundNs()) + ", " + sample.quality();
  }

  private static Topology.Rack rack(int boundaryHops) {
    return new Topology.Rack("rack", 0, "", 2, boundaryHops, List.of(), 1, List.of());
  }
}
