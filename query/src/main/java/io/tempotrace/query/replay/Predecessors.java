package io.tempotrace.query.replay;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Sorted;
import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.graph.Lists;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Among spans that run in turn, finds those that had just finished when another started. */
final class Predecessors {
  private static final int MAX_FOUND = 4;
  private static final int MAX_SCANNED = 16;

  private final Windows windows;
  private final int[] groupOf;
  private final int[][] byEnd;

  /** Spans in one group may follow one another. {@link CausalGraph#NONE} is no group. */
  Predecessors(Windows windows, int[] groupOf, IntPredicate mayPrecede) {
    this.windows = windows;
    this.groupOf = groupOf;
    int groups = Arrays.stream(groupOf).max().orElse(NONE) + 1;
    Lists members =
        Lists.byKey(
            groups,
            IntStream.range(0, groupOf.length)
                .map(span -> mayPrecede.test(span) && lengthNs(span) > 0 ? groupOf[span] : NONE)
                .toArray());
    byEnd = IntStream.range(0, groups).mapToObj(members::toArray).toArray(int[][]::new);
    for (int[] group : byEnd) {
      IntArrays.mergeSort(
          group,
          (a, b) ->
              windows.to(a) != windows.to(b)
                  ? Long.compare(windows.to(a), windows.to(b))
                  : Long.compare(windows.from(b), windows.from(a)));
    }
  }

  /** The last to finish, and any that ran beside it; earlier ones are implied by those. */
  void of(int span, IntConsumer found) {
    int[] group = groupOf[span] == NONE ? new int[0] : byEnd[groupOf[span]];
    int last =
        Sorted.countAtMost(
                group.length, i -> windows.to(group[i]), windows.from(span) + lengthNs(span) / 2)
            - 1;
    int clear = Sorted.countAtMost(group.length, i -> windows.to(group[i]), windows.from(span)) - 1;
    long impliedNs = Long.MIN_VALUE;
    for (int i = Math.min(last, clear + MAX_FOUND), count = 0;
        i >= Math.max(0, clear - MAX_SCANNED)
            && count < MAX_FOUND
            && windows.to(group[i]) > impliedNs;
        i--) {
      if (precedes(group[i], span)) {
        found.accept(group[i]);
        impliedNs = Math.max(impliedNs, windows.from(group[i]));
        count++;
      }
    }
  }

  /** Rounded times make spans that followed one another overlap a little. */
  private boolean precedes(int earlier, int later) {
    long overlapNs = windows.to(earlier) - windows.from(later);
    return overlapNs <= 0
        || (overlapNs <= Math.max(lengthNs(earlier), lengthNs(later)) / 100
            && overlapNs < Math.min(lengthNs(earlier), lengthNs(later)) / 2);
  }

  private long lengthNs(int span) {
    return windows.to(span) - windows.from(span);
  }
}
