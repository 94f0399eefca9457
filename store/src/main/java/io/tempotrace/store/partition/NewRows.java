package io.tempotrace.store.partition;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.RowOrder;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.StoredColumns;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/**
 * What open batches add to the sealed segments, once repeated spans are settled. Sealing only these
 * keeps every span in the segments once, so that no reader has to look for duplicates.
 *
 * @param rows by trace id, then as {@link Rows#compareInTrace}
 * @param replaced sealed open spans that the rows replace
 */
record NewRows(Rows rows, Map<Segment, SpanKeys> replaced) {
  static NewRows of(Rows arrived, List<Segment> segments) throws IOException {
    return against(RowOrder.distinct(arrived), segments);
  }

  /** Whether these further segments hold none of the rows. */
  boolean isUntouchedBy(List<Segment> segments) throws IOException {
    NewRows again = against(rows, segments);
    return again.rows.size() == rows.size() && again.replaced.isEmpty();
  }

  /** The rows must be distinct, and in order of trace id; their order is kept. */
  static NewRows against(Rows rows, List<Segment> segments) throws IOException {
    if (segments.isEmpty() || rows.size() == 0) {
      return new NewRows(rows, Map.of());
    }
    TraceIndex traces = TraceIndex.of(rows);
    Map<Segment, SpanKeys> replaced = new HashMap<>();
    Map<TraceId, Long2IntOpenHashMap> rowsById = new HashMap<>();
    BitSet repeats = new BitSet();
    for (Segment segment : segments) {
      LongOpenHashSet shared = traces.shared(segment.index());
      if (shared.isEmpty()) {
        continue;
      }
      segment
          .file()
          .readWhatIsSound(
              indexTraces(rows, shared, rowsById),
              StoredColumns.BESIDE_KEYS,
              stored -> {
                for (int row = 0; row < stored.size(); row++) {
                  Long2IntOpenHashMap spans = rowsById.get(stored.traceId(row));
                  long spanId = stored.get(row, LongField.SPAN_ID);
                  int index = spans == null ? -1 : spans.getOrDefault(spanId, -1);
                  if (index >= 0
                      && Copies.laterReplaces(
                          segment.info().open(),
                          stored.endNs(row),
                          rows.isOpen(index),
                          rows.endNs(index))) {
                    replaced
                        .computeIfAbsent(segment, unused -> new SpanKeys())
                        .add(rows.traceId(index), spanId);
                  } else if (index >= 0) {
                    repeats.set(index);
                  }
                }
                return true;
              });
    }
    return new NewRows(repeats.isEmpty() ? rows : rows.filter(i -> !repeats.get(i)), replaced);
  }

  /** Makes the spans of the given traces findable by id, and returns those traces' ids. */
  private static NavigableSet<TraceId> indexTraces(
      Rows rows, LongOpenHashSet fingerprints, Map<TraceId, Long2IntOpenHashMap> rowsById) {
    NavigableSet<TraceId> ids = new TreeSet<>();
    for (int from = 0, to; from < rows.size(); from = to) {
      TraceId trace = rows.traceId(from);
      to = Sorted.countAtMost(rows.size(), i -> rows.traceId(i).compareTo(trace), 0);
      if (fingerprints.contains(trace.fingerprint())) {
        ids.add(trace);
        Long2IntOpenHashMap spans =
            rowsById.computeIfAbsent(trace, unused -> new Long2IntOpenHashMap(2));
        for (int i = from + spans.size(); i < to; i++) {
          spans.put(rows.get(i, LongField.SPAN_ID), i);
        }
      }
    }
    return ids;
  }
}
