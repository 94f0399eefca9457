package io.tempotrace.query.search;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Sums up a trace from its spans, in any order. Its earliest root names it. */
final class TraceTally {
  private final int tenant;
  private final TraceId trace;

  private long startNs = Long.MAX_VALUE;
  private long endNs = Long.MIN_VALUE;
  private long spans;
  private long errors;
  private @Nullable String name;
  private @Nullable String service;
  private long[] namedBy = {Long.MAX_VALUE};

  TraceTally(int tenant, TraceId trace) {
    this.tenant = tenant;
    this.trace = trace;
  }

  void add(SpanBatch batch, int row) {
    long spanStartNs = batch.get(row, LongField.START_NS);
    long[] rank = {
      batch.get(row, LongField.PARENT_SPAN_ID) == 0 ? 0 : 1,
      spanStartNs,
      batch.get(row, LongField.SPAN_ID)
    };
    if (Arrays.compare(rank, namedBy) < 0) {
      namedBy = rank;
      name = batch.get(row, TextField.NAME);
      service = batch.get(row, TextField.SERVICE);
    }
    startNs = Math.min(startNs, spanStartNs);
    endNs = Math.max(endNs, Math.max(spanStartNs, batch.endNs(row)));
    spans++;
    errors += "error".equals(batch.get(row, TextField.STATUS)) ? 1 : 0;
  }

  TraceSummary summary() {
    return new TraceSummary(
        tenant,
        trace.toString(),
        requireNonNullElse(name, ""),
        service,
        startNs,
        endNs - startNs,
        spans,
        errors);
  }
}
