package io.tempotrace.store.partition;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.segment.TraceIndex;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What open batches add to the sealed segments, once repeated spans are settled. Sealing only these
 * keeps every span in the segments once, so that no reader has to look for duplicates.
 *
 * @param rows by trace id, then as {@link Rows#compareInTrace}
 * @param replaced sealed open spans that the rows replace
 */
record NewRows(Rows rows, Map<Segment, SpanKeys> replaced) {
  static NewRows of(Rows arrived, List<Segment> segments, Parquet parquet) throws SQLException {
    return against(distinctInOrder(arrived), segments, parquet);
  }

  /** Whether these further segments hold none of the rows. */
  boolean isUntouchedBy(List<Segment> segments, Parquet parquet) throws SQLException {
    NewRows again =
        segments.isEmpty() ? new NewRows(rows, Map.of()) : against(rows, segments, parquet);
    return again.rows.size() == rows.size() && again.replaced.isEmpty();
  }

  private static NewRows against(Rows rows, List<Segment> segments, Parquet parquet)
      throws SQLException {
    TraceIndex traces = TraceIndex.of(rows);
    Map<Segment, SpanKeys> replaced = new HashMap<>();
    Map<String, Long2IntOpenHashMap> rowsById = new HashMap<>();
    BitSet repeats = new BitSet();
    for (Segment segment : segments) {
      LongOpenHashSet shared = traces.shared(segment.index());
      if (shared.isEmpty()) {
        continue;
      }
      parquet.query(
          keysOf(segment, indexTraces(rows, shared, rowsById)),
          stored -> {
            long spanId = stored.getLong(2);
            int index = requireNonNull(rowsById.get(stored.getString(1))).getOrDefault(spanId, -1);
            if (index < 0) {
              return;
            }
            if (Copies.laterReplaces(
                segment.info().open(), stored.getLong(3), rows.isOpen(index), rows.endNs(index))) {
              replaced
                  .computeIfAbsent(segment, unused -> new SpanKeys())
                  .add(rows.traceId(index), spanId);
            } else {
              repeats.set(index);
            }
          });
    }
    return new NewRows(repeats.isEmpty() ? rows : rows.filter(i -> !repeats.get(i)), replaced);
  }

  private static String keysOf(Segment segment, List<String> traceIds) {
    String wanted =
        traceIds.size() <= 32
            ? traceIds.stream().map(Engine::quote).collect(Collectors.joining(", "))
            : "SELECT unnest(string_split('" + String.join(",", traceIds) + "', ','))";
    return "SELECT trace_id, span_id, start_ns + duration_ns FROM %s WHERE trace_id IN (%s)"
        .formatted(SpansView.stored(List.of(segment.path())), wanted);
  }

  /** Makes the spans of the given traces findable by id, and returns those traces' ids. */
  private static List<String> indexTraces(
      Rows rows, LongOpenHashSet fingerprints, Map<String, Long2IntOpenHashMap> rowsById) {
    List<String> ids = new ArrayList<>();
    for (int from = 0, to; from < rows.size(); from = to) {
      to = traceEnd(rows, from);
      TraceId trace = rows.traceId(from);
      if (fingerprints.contains(trace.fingerprint())) {
        ids.add(trace.toString());
        Long2IntOpenHashMap spans =
            rowsById.computeIfAbsent(trace.toString(), unused -> new Long2IntOpenHashMap(2));
        for (int i = from + spans.size(); i < to; i++) {
          spans.put(rows.get(i, LongField.SPAN_ID), i);
        }
      }
    }
    return ids;
  }

  private static Rows distinctInOrder(Rows arrived) {
    long[] high = new long[arrived.size()];
    long[] low = new long[arrived.size()];
    // The flipped sign bit makes a signed sort agree with the hex text.
    Arrays.setAll(high, i -> arrived.get(i, LongField.TRACE_HIGH) ^ Long.MIN_VALUE);
    Arrays.setAll(low, i -> arrived.get(i, LongField.TRACE_LOW) ^ Long.MIN_VALUE);
    int[] order = IntStream.range(0, arrived.size()).toArray();
    // Stable, so the first copy stays first; and quick, since a trace's spans mostly come in runs.
    IntArrays.mergeSort(
        order,
        (a, b) ->
            high[a] != high[b] ? Long.compare(high[a], high[b]) : Long.compare(low[a], low[b]));
    Rows rows = arrived.select(order);
    IntArrayList kept = new IntArrayList(rows.size());
    for (int from = 0, to; from < rows.size(); from = to) {
      to = traceEnd(rows, from);
      int first = kept.size();
      keepOneCopy(rows, from, to, kept);
      sortByStart(rows, kept.elements(), first, kept.size());
    }
    return rows.select(kept.toIntArray());
  }

  /**
   * Sorts on a copy of the keys: reaching into the batches for each comparison misses the cache.
   */
  private static void sortByStart(Rows rows, int[] indexes, int from, int to) {
    int[] unsorted = Arrays.copyOfRange(indexes, from, to);
    long[] starts = new long[unsorted.length];
    int[] order = new int[unsorted.length];
    for (int i = 0; i < order.length; i++) {
      order[i] = i;
      starts[i] = rows.get(unsorted[i], LongField.START_NS);
    }
    IntArrays.mergeSort(
        order,
        (a, b) ->
            starts[a] != starts[b]
                ? Long.compare(starts[a], starts[b])
                : rows.compareInTrace(unsorted[a], unsorted[b]));
    for (int i = 0; i < order.length; i++) {
      indexes[from + i] = unsorted[order[i]];
    }
  }

  private static void keepOneCopy(Rows rows, int from, int to, IntArrayList kept) {
    Long2IntOpenHashMap places = new Long2IntOpenHashMap(to - from);
    places.defaultReturnValue(-1);
    for (int i = from; i < to; i++) {
      int place = places.putIfAbsent(rows.get(i, LongField.SPAN_ID), kept.size());
      if (place < 0) {
        kept.add(i);
      } else {
        int first = kept.getInt(place);
        if (Copies.laterReplaces(
            rows.isOpen(first), rows.endNs(first), rows.isOpen(i), rows.endNs(i))) {
          kept.set(place, i);
        }
      }
    }
  }

  private static int traceEnd(Rows rows, int from) {
    long high = rows.get(from, LongField.TRACE_HIGH);
    long low = rows.get(from, LongField.TRACE_LOW);
    int to = from + 1;
    while (to < rows.size()
        && rows.get(to, LongField.TRACE_LOW) == low
        && rows.get(to, LongField.TRACE_HIGH) == high) {
      to++;
    }
    return to;
  }
}
