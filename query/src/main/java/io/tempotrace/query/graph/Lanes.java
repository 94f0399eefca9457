package io.tempotrace.query.graph;

import io.tempotrace.core.span.Origin;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Orders the spans of each lane: one node, one rank, one stream. */
final class Lanes {
  private record Key(@Nullable String node, int rank, @Nullable String stream) {}

  /** For each span, its lane's number or {@link CausalGraph#NONE}. */
  final int[] lane;

  /**
   * For each span, the one in its lane that ended last before it started; the outermost on a tie.
   */
  final int[] previous;

  Lanes(SpanColumns columns, int[] depth, Timeline times) {
    Origin[] origins = columns.origins;
    Map<Key, Integer> numbers = new HashMap<>();
    lane = new int[origins.length];
    previous = new int[origins.length];

    for (int i = 0; i < origins.length; i++) {
      Origin origin = origins[i];
      lane[i] =
          i > 0 && origin.equals(origins[i - 1])
              ? lane[i - 1]
              : origin.inLane()
                  ? numbers.computeIfAbsent(
                      new Key(origin.node(), origin.rank(), origin.stream()),
                      unused -> numbers.size())
                  : CausalGraph.NONE;
    }
    link(numbers.size(), columns.open, depth, times);
  }

  private void link(int lanes, boolean[] open, int[] depth, Timeline times) {
    // Spans without length could precede one another, and an open one has not ended.
    int[] ended = new int[lane.length];
    for (int i = 0; i < lane.length; i++) {
      ended[i] = times.end(i) > times.start(i) && !open[i] ? lane[i] : CausalGraph.NONE;
    }
    ByEnd byEnd =
        new ByEnd(
            lanes,
            ended,
            times::end,
            (a, b) -> {
              int order = Long.compare(times.start(b), times.start(a));
              return order != 0 ? order : Integer.compare(depth[b], depth[a]);
            });
    for (int i = 0; i < lane.length; i++) {
      int count = lane[i] == CausalGraph.NONE ? 0 : byEnd.countEndedBy(lane[i], times.start(i));
      previous[i] = count == 0 ? CausalGraph.NONE : byEnd.get(lane[i], count - 1);
    }
  }
}
