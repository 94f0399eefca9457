package io.tempotrace.lab.experiments;

import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.order.EdgeChecks;
import java.util.List;

/** Aligns simulated jobs that declare nothing, and compares the result with their true clocks. */
public final class AlignmentTrials {
  public static final List<Layout> LAYOUTS =
      List.of(
          new Layout(16, 1, 1, 1, 8),
          new Layout(4, 2, 4, 4, 4),
          new Layout(8, 4, 2, 1, 8),
          new Layout(32, 2, 8, 8, 8),
          new Layout(2, 4, 1, 1, 2));

  /** Sums over the trials of one clock model. {@code offsets} leaves out the references. */
  public static final class Tally {
    public long offsets;
    public long bounded;
    public long outsideInterval;
    public long withinTwoMicroseconds;
    public long worstErrorNs;
    public long rawInversions;
    public long correctedInversions;
    public long trials;
    public long trialsWithAFault;
  }

  private AlignmentTrials() {}

  public static Tally run(ClockModel model, int trials, long seed) {
    Tally tally = new Tally();
    for (int trial = 0; trial < trials; trial++) {
      Layout layout = LAYOUTS.get(trial % LAYOUTS.size());
      // Drift needs time to show, and a step collectives on both sides.
      int steps = model == ClockModel.DRIFTING ? 60 : model == ClockModel.STEPPING ? 6 : 1;
      Simulation simulation =
          Simulation.run(JobShape.of(layout), Faults.NONE, model, steps, seed * 100_000 + trial);
      score(simulation, Analysis.of(simulation.asOneTrace()), tally);
    }
    return tally;
  }

  private static void score(Simulation simulation, Analysis analysis, Tally tally) {
    for (NodeClock clock : analysis.alignment().clocks()) {
      if (!clock.node().equals(clock.reference())) {
        long trueNs =
            simulation.errorAtMiddleNs(clock.node())
                - simulation.errorAtMiddleNs(clock.reference());
        long errorNs = Math.abs(clock.offsetNs() - trueNs);
        tally.offsets++;
        tally.bounded += clock.proven().isClosed() ? 1 : 0;
        tally.outsideInterval += clock.proven().contains(trueNs) ? 0 : 1;
        tally.withinTwoMicroseconds += errorNs <= 2_000 ? 1 : 0;
        tally.worstErrorNs = Math.max(tally.worstErrorNs, errorNs);
      }
    }
    EdgeChecks.Totals edges = analysis.edges().totals();
    tally.rawInversions += edges.inverted();
    tally.correctedInversions += edges.invertedWhenCorrected();
    tally.trials++;
    tally.trialsWithAFault +=
        analysis.alignment().faults().isEmpty() && analysis.alignment().conflicts().isEmpty()
            ? 0
            : 1;
  }
}
