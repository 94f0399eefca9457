package io.tempotrace.query.replay;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.graph.ByEnd;
import io.tempotrace.query.graph.CausalGraph;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.function.IntPredicate;

/** Among spans that run in turn, finds those that had just finished when another started. */
final class Predecessors {
  private static final int MAX_FOUND = 4;
  private static final int MAX_SCANNED = 16;

  private final Windows windows;
  private final int[] groupOf;
  private final ByEnd byEnd;

  /** Spans in one group may follow one another. {@link CausalGraph#NONE} is no group. */
  Predecessors(Windows windows, int[] groupOf, IntPredicate mayPrecede) {
    this.windows = windows;
    this.groupOf = groupOf;
    int[] candidates = new int[groupOf.length];
    int groups = 0;
    for (int span = 0; span < groupOf.length; span++) {
      groups = Math.max(groups, groupOf[span] + 1);
      candidates[span] =
          groupOf[span] != NONE && lengthNs(span) > 0 && mayPrecede.test(span)
              ? groupOf[span]
              : NONE;
    }
    byEnd =
        new ByEnd(
            groups,
            candidates,
            windows::to,
            (a, b) -> Long.compare(windows.from(b), windows.from(a)));
  }

  /** Adds the last to finish, and any that ran beside it; earlier ones are implied by those. */
  void of(int span, IntArrayList found) {
    int group = groupOf[span];
    if (group == NONE) {
      return;
    }
    int last = byEnd.countEndedBy(group, windows.from(span) + lengthNs(span) / 2) - 1;
    int clear = byEnd.countEndedBy(group, windows.from(span)) - 1;
    long impliedNs = Long.MIN_VALUE;
    for (int i = Math.min(last, clear + MAX_FOUND), count = 0;
        i >= Math.max(0, clear - MAX_SCANNED)
            && count < MAX_FOUND
            && windows.to(byEnd.get(group, i)) > impliedNs;
        i--) {
      int earlier = byEnd.get(group, i);
      if (precedes(earlier, span)) {
        found.add(earlier);
        impliedNs = Math.max(impliedNs, windows.from(earlier));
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
