package io.tempotrace.lab.benchmarks;

import io.tempotrace.core.span.Trace;
import io.tempotrace.lab.load.IntBench;
import io.tempotrace.lab.load.ProxyBench;
import io.tempotrace.lab.load.UdpBench;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.statistics.Sample;
import java.util.Objects;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "bench",
    description = "Times parts of the product.",
    subcommands = {
      StepBench.class,
      AnalyzeBench.class,
      UdpBench.class,
      IntBench.class,
      ProxyBench.class,
      DelayMapBench.class,
      DiagnosisBench.class
    })
public final class BenchCommand {
  @Spec private CommandSpec spec;

  @Command(name = "jmh", description = "Runs the micro-benchmarks whose names match.")
  void jmh(@Parameters(paramLabel = "PATTERN", defaultValue = "Benchmark") String pattern)
      throws RunnerException {
    TimeValue second = TimeValue.seconds(1);
    new Runner(
            new OptionsBuilder()
                .include(pattern)
                .forks(1)
                .warmupIterations(3)
                .warmupTime(second)
                .measurementIterations(5)
                .measurementTime(second)
                .build())
        .run();
  }

  @Command(
      name = "analysis",
      description =
          "Times the analysis of simulated NTP steps of growing size, spans already in memory.")
  void analysis() {
    for (int replicas : new int[] {16_384 / 8, 1_638 / 8, 16_384 / 8}) {
      Trace trace =
          Simulation.run(
                  new JobShape(new Layout(replicas, 1, 8, 8, 8), 1, 3, 0.02, 2_000),
                  Faults.NONE,
                  ClockModel.NTP,
                  1,
                  1)
              .asOneTrace();
      double[] timesMs = new double[5];
      for (int run = 0; run < timesMs.length; run++) {
        long startNs = System.nanoTime();
        Objects.requireNonNull(Analysis.of(trace).edges().totals());
        timesMs[run] = (System.nanoTime() - startNs) / 1e6;
      }
      spec.commandLine()
          .getOut()
          .printf(
              "%,7d ranks, %,8d spans: first %,.0f ms, median of five %,.0f ms%n",
              replicas * 8, trace.spans().size(), timesMs[0], Sample.median(timesMs))
          .flush();
    }
  }
}
