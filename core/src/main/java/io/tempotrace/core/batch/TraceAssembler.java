package io.tempotrace.core.batch;

import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Sorts the rows of many batches into traces in memory, one copy of each span. */
public final class TraceAssembler {
  private record Key(int tenant, TraceId id) {}

  private final Map<Key, Map<Long, Span>> traces = new LinkedHashMap<>();
  private final SpanReader reader = new SpanReader();

  public void add(SpanBatch batch) {
    Map<Long, Span> spans = null;
    for (int row = 0; row < batch.size(); row++) {
      Span span = reader.read(batch, row);
      if (spans == null || !sameTraceAsBefore(batch, row)) {
        spans =
            traces.computeIfAbsent(
                new Key(batch.get(row, IntField.TENANT), batch.traceId(row)),
                unused -> new LinkedHashMap<>());
      }
      spans.merge(
          span.id(),
          span,
          (first, later) ->
              Copies.laterReplaces(first.open(), first.endNs(), later.open(), later.endNs())
                  ? later
                  : first);
    }
  }

  private static boolean sameTraceAsBefore(SpanBatch batch, int row) {
    return batch.get(row, LongField.TRACE_LOW) == batch.get(row - 1, LongField.TRACE_LOW)
        && batch.get(row, LongField.TRACE_HIGH) == batch.get(row - 1, LongField.TRACE_HIGH)
        && batch.get(row, IntField.TENANT) == batch.get(row - 1, IntField.TENANT);
  }

  /** The traces, in the order in which they first appeared. */
  public List<Trace> traces() {
    return traces.entrySet().stream()
        .map(
            e ->
                new Trace(e.getKey().tenant(), e.getKey().id(), List.copyOf(e.getValue().values())))
        .toList();
  }
}
