package io.tempotrace.store.segment;

import io.tempotrace.core.span.TraceId;
import java.util.StringJoiner;

/** Some spans of a tenant, to be left out of a query over its segments. */
public final class SpanKeys {
  private final StringJoiner keys = new StringJoiner(",");
  private int size;

  public void add(TraceId trace, long spanId) {
    keys.add(trace.toString() + spanId);
    size++;
  }

  public void addAll(SpanKeys other) {
    keys.merge(other.keys);
    size += other.size;
  }

  public int size() {
    return size;
  }

  /** A condition on stored columns. One string parses far faster than a list of literals. */
  public String excluded() {
    return size == 0
        ? "true"
        : "trace_id || span_id::VARCHAR NOT IN (SELECT unnest(string_split('" + keys + "', ',')))";
  }
}
