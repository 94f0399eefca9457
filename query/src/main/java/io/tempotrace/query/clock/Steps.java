package io.tempotrace.query.clock;

import io.tempotrace.query.graph.Lists;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The clock steps found in a trace, and its times with those taken out.
 *
 * @param unsure the spans that may lie on either side of a step
 */
record Steps(List<ClockStep> found, Timeline times, BitSet unsure, EndFit fit) {
  private static final int MAX_PER_NODE = 4;

  static Steps none(Evidence evidence) {
    Timeline recorded = Timeline.recorded(evidence.graph());
    return new Steps(List.of(), recorded, new BitSet(), new EndFit(evidence, recorded));
  }

  /** Looks for further steps. One that is seen only once must be the node's only one. */
  Steps extend(Evidence evidence, IntPredicate eligible, boolean contradicted) {
    Steps steps = this;
    for (int round = 0; round < (contradicted ? 1 : MAX_PER_NODE); round++) {
      List<StepSearch.Found> more =
          new StepSearch(evidence, steps.fit, contradicted).find(eligible);
      if (more.isEmpty()) {
        break;
      }
      steps = steps.without(evidence, more);
    }
    return steps;
  }

  private Steps without(Evidence evidence, List<StepSearch.Found> more) {
    int size = evidence.graph().size();
    Lists spansByNode =
        Lists.byKey(
            evidence.nodes().size(), IntStream.range(0, size).map(evidence.nodes()::of).toArray());
    long[] startShiftsNs = new long[size];
    long[] endShiftsNs = new long[size];
    BitSet allUnsure = (BitSet) unsure.clone();
    List<ClockStep> all = new ArrayList<>(found);
    for (StepSearch.Found next : more) {
      new StepRemoval(
              evidence,
              times,
              next,
              spansByNode.toArray(evidence.nodes().numberOf(next.step().node())))
          .apply(startShiftsNs, endShiftsNs, allUnsure);
      all.add(asRecorded(next.step()));
    }
    Timeline smooth =
        Timeline.of(
            size,
            span -> times.start(span) - startShiftsNs[span],
            span -> times.unclampedEnd(span) - endShiftsNs[span]);
    return new Steps(List.copyOf(all), smooth, allUnsure, new EndFit(evidence, smooth));
  }

  /** A later round sees times from which the earlier steps are already gone. */
  private ClockStep asRecorded(ClockStep step) {
    long shiftNs =
        found.stream()
            .filter(s -> s.node().equals(step.node()) && s.lastBeforeNs() < step.lastBeforeNs())
            .mapToLong(ClockStep::sizeNs)
            .sum();
    return new ClockStep(
        step.node(),
        step.sizeNs(),
        step.lastBeforeNs() + shiftNs,
        step.firstAfterNs() + shiftNs,
        step.corroborated());
  }
}
