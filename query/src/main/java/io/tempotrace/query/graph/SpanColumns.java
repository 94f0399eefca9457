package io.tempotrace.query.graph;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import it.unimi.dsi.fastutil.longs.LongArrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Spans in order of id, with the fields that analysis asks for most in arrays. The spans of a large
 * trace lie all over the heap, so each pass over them would miss the cache once for every span.
 */
final class SpanColumns {
  final Span[] spans;
  final long[] ids;
  final long[] parentIds;
  final @Nullable Membership[] memberships;
  final String[] names;
  final ClockClaim[] clocks;
  final Origin[] origins;
  final long[] startsNs;
  final long[] endsNs;
  final int[] ranks;
  final int[] resolutionsNs;
  final @Nullable SpanType[] types;
  final boolean[] open;
  final boolean[] detached;
  final boolean[] ended;
  final boolean[] linked;

  SpanColumns(List<Span> trace) {
    Span[] given = trace.toArray(new Span[0]);
    int size = given.length;
    ids = new long[size];
    int[] order = new int[size];
    boolean sorted = true;
    for (int i = 0; i < size; i++) {
      ids[i] = given[i].id();
      order[i] = i;
      sorted &= i == 0 || ids[i - 1] <= ids[i];
    }
    if (!sorted) {
      LongArrays.radixSortIndirect(order, ids, true);
    }
    spans = new Span[size];
    parentIds = new long[size];
    memberships = new Membership[size];
    linked = new boolean[size];
    names = new String[size];
    clocks = new ClockClaim[size];
    origins = new Origin[size];
    startsNs = new long[size];
    endsNs = new long[size];
    ranks = new int[size];
    resolutionsNs = new int[size];
    types = new SpanType[size];
    open = new boolean[size];
    detached = new boolean[size];
    ended = new boolean[size];
    for (int i = 0; i < size; i++) {
      set(i, given[order[i]]);
    }
  }

  private void set(int index, Span span) {
    spans[index] = span;
    ids[index] = span.id();
    parentIds[index] = span.parentId();
    memberships[index] = span.membership();
    linked[index] = !span.dependencies().isEmpty();
    names[index] = span.name();
    clocks[index] = span.clock();
    origins[index] = span.origin();
    startsNs[index] = span.startNs();
    endsNs[index] = span.endNs();
    ranks[index] = span.rank();
    resolutionsNs[index] = span.resolutionNs();
    types[index] = span.type();
    open[index] = span.open();
    detached[index] = span.detached();
    ended[index] = !span.open() && (span.endNs() != 0 || span.startNs() == 0);
  }
}
