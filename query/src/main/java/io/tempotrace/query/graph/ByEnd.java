package io.tempotrace.query.graph;

import io.tempotrace.core.span.Sorted;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.ints.IntComparator;
import java.util.function.IntToLongFunction;

/** Groups of spans, each in the order in which they ended. */
public final class ByEnd {
  private final int[] starts;
  private final int[] spans;
  private final long[] endsNs;

  /**
   * Spans with a negative group are left out. Where {@code tie} sees no order either, the lower
   * index is first.
   */
  public ByEnd(int groups, int[] groupOf, IntToLongFunction endNs, IntComparator tie) {
    Lists members = Lists.byKey(groups, groupOf);
    starts = members.starts;
    spans = members.values;
    endsNs = new long[spans.length];
    for (int group = 0; group < groups; group++) {
      int from = starts[group];
      int to = starts[group + 1];
      if (!readEnds(from, to, endNs)) {
        int[] sorted = members.toArray(group);
        IntArrays.mergeSort(
            sorted,
            (a, b) -> {
              int order = Long.compare(endNs.applyAsLong(a), endNs.applyAsLong(b));
              return order != 0 ? order : tie.compare(a, b);
            });
        System.arraycopy(sorted, 0, spans, from, sorted.length);
        readEnds(from, to, endNs);
      }
    }
  }

  public int countEndedBy(int group, long timeNs) {
    return Sorted.countAtMost(endsNs, starts[group], starts[group + 1], timeNs);
  }

  public int get(int group, int position) {
    return spans[starts[group] + position];
  }

  /** Says whether they rise. */
  private boolean readEnds(int from, int to, IntToLongFunction endNs) {
    boolean rising = true;
    for (int i = from; i < to; i++) {
      endsNs[i] = endNs.applyAsLong(spans[i]);
      rising &= i == from || endsNs[i - 1] < endsNs[i];
    }
    return rising;
  }
}
