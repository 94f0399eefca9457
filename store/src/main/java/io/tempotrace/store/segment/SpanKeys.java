package io.tempotrace.store.segment;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.table.Rows;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;

/** Some spans of a tenant, to be left out of what is read from its segments. */
public final class SpanKeys {
  private record Key(TraceId trace, long spanId) {}

  private final Set<Key> keys = new HashSet<>();

  public void add(TraceId trace, long spanId) {
    keys.add(new Key(trace, spanId));
  }

  public void addAll(SpanKeys other) {
    keys.addAll(other.keys);
  }

  public boolean contains(TraceId trace, long spanId) {
    return keys.contains(new Key(trace, spanId));
  }

  public int size() {
    return keys.size();
  }

  public Rows removeFrom(Rows rows) {
    return keys.isEmpty()
        ? rows
        : rows.filter(
            i -> !keys.contains(new Key(rows.traceId(i), rows.get(i, LongField.SPAN_ID))));
  }

  /** A condition on stored columns. One string parses far faster than a list of literals. */
  public String excluded() {
    return keys.isEmpty()
        ? "true"
        : keys.stream()
            .map(key -> key.trace().toString() + key.spanId())
            .collect(
                Collectors.joining(
                    ",",
                    "trace_id || span_id::VARCHAR NOT IN (SELECT unnest(string_split('",
                    "', ',')))"));
  }
}
