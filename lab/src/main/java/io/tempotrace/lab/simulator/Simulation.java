package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Some steps of a job on some clocks. Analysis is given only the traces. */
public record Simulation(Layout layout, List<List<TrueSpan>> steps, List<HostClock> clocks) {
  /** Whatever happens to a clock happens two fifths of the way through. */
  public static Simulation run(
      JobShape shape, Faults faults, ClockModel model, int stepCount, long seed) {
    return run(new TrainingJob(shape, faults, seed), shape, model, stepCount, seed);
  }

  public static Simulation run(
      JobShape shape, Faults faults, Network network, ClockModel model, int stepCount, long seed) {
    return run(new TrainingJob(shape, faults, network, seed), shape, model, stepCount, seed);
  }

  private static Simulation run(
      TrainingJob job, JobShape shape, ClockModel model, int stepCount, long seed) {
    List<List<TrueSpan>> steps = Stream.generate(job::step).limit(stepCount).toList();
    return new Simulation(
        shape.layout(),
        steps,
        model.draw(shape.layout(), endNs(steps) * 2 / 5, new SplittableRandom(~seed)));
  }

  public long endNs() {
    return endNs(steps);
  }

  private static long endNs(List<List<TrueSpan>> steps) {
    return steps.get(steps.size() - 1).stream().mapToLong(TrueSpan::endNs).max().orElseThrow();
  }

  public Recorder recorder(String service, long epochNs) {
    return new Recorder(service, layout, clocks, epochNs);
  }

  /** All the steps under one root for each rank. */
  public Trace asOneTrace() {
    long[] endsNs = new long[layout.ranks()];
    List<TrueSpan> spans = new ArrayList<>();
    steps.stream()
        .flatMap(List::stream)
        .forEach(
            span -> {
              endsNs[span.rank()] = Math.max(endsNs[span.rank()], span.endNs());
              if (span.type() != null) {
                spans.add(span);
              }
            });
    IntStream.range(0, layout.ranks())
        .forEach(rank -> spans.add(new TrueSpan(rank, "step", null, 0, endsNs[rank], null)));
    return recorder("simulated-job", Recorder.EPOCH_NS).record(new TraceId(1, 1), spans);
  }

  public long errorAtMiddleNs(String host) {
    return clocks.get(Layout.hostNumber(host)).errorAt(endNs() / 2);
  }
}
