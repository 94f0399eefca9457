package io.tempotrace.lab.experiments;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.lab.benchmarks.SdkBenchmark;
import io.tempotrace.lab.experiments.Experiment.Figure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.Function;

/** Category 6. The software part is the CPU time that the Java SDK adds, with nothing exported. */
final class OverheadFigures {
  private OverheadFigures() {}

  static List<Figure> training() {
    return List.of(
        new Figure(
            "throughput lost",
            "not run; examples/pytorch/overhead.py measures a job",
            "up to 0.22%; 1.18% in Tier 3 (Table 7)"),
        new Figure(
            "measured here: CPU time of a child span, plain and with the Java SDK",
            costs(SdkBenchmark::child),
            ""));
  }

  static List<Figure> inference() {
    return List.of(
        new Figure("time to first token, 99th percentile", "not run", "0.14% of 19.4 ms (Table 7)"),
        new Figure(
            "measured here: the same for a request's root span", costs(SdkBenchmark::root), ""));
  }

  private static String costs(Function<SdkBenchmark, Object> span) {
    return cost(false, span) + ", " + cost(true, span);
  }

  private static String cost(boolean stamped, Function<SdkBenchmark, Object> span) {
    SdkBenchmark sdk = new SdkBenchmark();
    sdk.stamped = stamped;
    try {
      sdk.setUp();
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write a bound file in the temporary directory", e);
    }
    return Durations.describe(CpuCost.nanosOf(any -> span.apply(sdk)));
  }
}
