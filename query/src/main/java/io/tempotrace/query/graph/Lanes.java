package io.tempotrace.query.graph;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Span;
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

  Lanes(Span[] spans, int[] depth, Timeline times) {
    Map<Key, Integer> numbers = new HashMap<>();
    lane = new int[spans.length];
    previous = new int[spans.length];
    Arrays.fill(previous, CausalGraph.NONE);
    for (int i = 0; i < spans.length; i++) {
      Origin origin = spans[i].origin();
      lane[i] =
          origin.inLane()
              ? numbers.computeIfAbsent(
                  new Key(origin.node(), origin.rank(), origin.stream()), unused -> numbers.size())
              : CausalGraph.NONE;
    }
    Lists members = Lists.byKey(numbers.size(), lane);
    for (int number = 0; number < numbers.size(); number++) {
      link(members.toArray(number), spans, depth, times);
    }
  }

  private void link(int[] members, Span[] spans, int[] depth, Timeline times) {
    // Spans without length could precede one another, and an open one has not ended.
    int[] byEnd =
        Arrays.stream(members)
            .filter(i -> times.end(i) > times.start(i) && !spans[i].open())
            .toArray();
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
