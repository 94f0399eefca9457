package io.tempotrace.core.batch;

import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Sorts the rows of many batches into traces in memory, one copy of each span. */
public final class TraceAssembler {
  private record Key(int tenant, TraceId id) {}

  /** One trace's spans, in the order in which they first came. */
  private static final class Spans {
    final List<Span> list = new ArrayList<>();

    /** Empty while the ids only rise, as a profile's do, since then none can be a repeat. */
    private final Map<Long, Integer> places = new HashMap<>();

    void add(Span span) {
      if (places.isEmpty()) {
        if (list.isEmpty() || list.get(list.size() - 1).id() < span.id()) {
          list.add(span);
          return;
        }
        list.forEach(known -> places.put(known.id(), places.size()));
      }
      Integer place = places.putIfAbsent(span.id(), list.size());
      if (place == null) {
        list.add(span);
      } else if (Copies.laterReplaces(
          list.get(place).open(), list.get(place).endNs(), span.open(), span.endNs())) {
        list.set(place, span);
      }
    }
  }

  private final Map<Key, Spans> traces = new LinkedHashMap<>();
  private final SpanReader reader = new SpanReader();

  public void add(SpanBatch batch) {
    Spans spans = null;
    for (int row = 0; row < batch.size(); row++) {
      Span span = reader.read(batch, row);
      if (spans == null || !sameTraceAsBefore(batch, row)) {
        spans =
            traces.computeIfAbsent(
                new Key(batch.get(row, IntField.TENANT), batch.traceId(row)),
                unused -> new Spans());
      }
      spans.add(span);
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
        .map(e -> new Trace(e.getKey().tenant(), e.getKey().id(), List.copyOf(e.getValue().list)))
        .toList();
  }
}
