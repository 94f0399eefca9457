package io.tempotrace.query.graph;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Sorted;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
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
    Arrays.fill(previous, CausalGraph.NONE);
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
    Lists members = Lists.byKey(numbers.size(), lane);
    for (int number = 0; number < numbers.size(); number++) {
      link(members.toArray(number), columns.open, depth, times);
    }
  }

  private void link(int[] members, boolean[] open, int[] depth, Timeline times) {
    // Spans without length could precede one another, and an open one has not ended.
    int[] byEnd =
        Arrays.stream(members).filter(i -> times.end(i) > times.start(i) && !open[i]).toArray();
    IntArrays.mergeSort(
        byEnd,
        (a, b) -> {
          int order = Long.compare(times.end(a), times.end(b));
          order = order != 0 ? order : Long.compare(times.start(b), times.start(a));
          return order != 0 ? order : Integer.compare(depth[b], depth[a]);
        });
    for (int member : members) {
      int count = Sorted.countAtMost(byEnd.length, i -> times.end(byEnd[i]), times.start(member));
      previous[member] = count == 0 ? CausalGraph.NONE : byEnd[count - 1];
    }
  }
}
