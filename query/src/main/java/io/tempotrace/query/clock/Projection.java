package io.tempotrace.query.clock;

import java.util.Arrays;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Moves the estimate as little as it takes for every edge to run forwards. */
final class Projection {
  private Projection() {}

  /** Changes nothing if no such offsets exist, as when a clock wanders within the trace. */
  static void apply(Evidence evidence, Offsets offsets, Anchoring anchoring, IntPredicate usable) {
    Constraints system =
        new ConstraintBuilder(
                evidence,
                offsets.corrected(),
                usable,
                (span, timeNs) -> evidence.graph().resolutionNs(span) / 2)
            .build();
    long[] some = system.lower(new long[system.size()]).solution();
    if (some == null
        || IntStream.range(0, offsets.offsetNs.length).allMatch(node -> some[node] == 0)) {
      return;
    }
    Constraints mirrored = system.mirrored();
    long[] above = system.upperLimits(anchoring.anchors, some);
    long[] below = mirrored.upperLimits(anchoring.anchors, Constraints.negated(some));
    long[] start =
        IntStream.range(0, system.size())
            .mapToLong(vertex -> Math.max(-below[vertex], Math.min(above[vertex], 0)))
            .toArray();
    // The nearest solutions from above and from below; any point between them is one too.
    long[] low = system.lower(start).solution();
    long[] negatedHigh = mirrored.lower(Constraints.negated(start)).solution();
    if (low != null && negatedHigh != null) {
      long[] moved =
          IntStream.range(0, offsets.offsetNs.length)
              .mapToLong(node -> Math.floorDiv(low[node] - negatedHigh[node], 2))
              .toArray();
      Arrays.setAll(
          offsets.offsetNs,
          node ->
              Constraints.sum(
                  offsets.offsetNs[node], moved[node] - moved[anchoring.referenceOf[node]]));
    }
  }
}
