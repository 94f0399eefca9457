package io.tempotrace.query.clock;

import java.util.BitSet;
import java.util.Comparator;

/**
 * Which side of its node's steps the middle of the trace is on. A step's size is only an estimate,
 * so proofs about the middle may use only the spans on that side.
 */
final class StepEpochs {
  private final Evidence evidence;
  private final Steps steps;
  private final long[] shiftNs;
  private final BitSet middleUnsure = new BitSet();

  StepEpochs(Evidence evidence, Steps steps, Offsets offsets) {
    this.evidence = evidence;
    this.steps = steps;
    this.shiftNs = new long[evidence.nodes().size()];
    for (ClockStep step :
        steps.found().stream().sorted(Comparator.comparingLong(ClockStep::lastBeforeNs)).toList()) {
      int node = evidence.nodes().numberOf(step.node());
      long readingNs = offsets.middleNs + offsets.offsetNs[node] + shiftNs[node];
      long lastChanceNs = step.firstAfterNs() - step.sizeNs();
      if (readingNs > step.lastBeforeNs() && readingNs < lastChanceNs) {
        middleUnsure.set(node);
      }
      shiftNs[node] += readingNs > step.lastBeforeNs() / 2 + lastChanceNs / 2 ? step.sizeNs() : 0;
    }
  }

  long stepsByMiddleNs(int node) {
    return shiftNs[node];
  }

  boolean isOnMiddlesSide(int span) {
    if (steps.found().isEmpty()) {
      return true;
    }
    int node = evidence.nodes().of(span);
    return !middleUnsure.get(node)
        && !steps.unsure().get(span)
        && evidence.graph().span(span).startNs() - steps.times().start(span) == shiftNs[node];
  }
}
