package io.tempotrace.gateway.api;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.StoredTrace;
import java.io.IOException;
import java.util.concurrent.Semaphore;

/** Analyses stored traces, with no more spans in memory at once than the heap can hold. */
public final class Analyses {
  /** A span, its graph entries and a path segment, with room for ingest beside them. */
  private static final int HEAP_BYTES_PER_SPAN = 700;

  private final SpanStore store;
  private final int maxSpans =
      (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_SPAN);
  private final Semaphore spansInMemory = new Semaphore(maxSpans, true);

  public interface Use {
    void accept(Analysis analysis) throws IOException;
  }

  public Analyses(SpanStore store) {
    this.store = store;
  }

  /** Analyses the trace as it stands now. The result must not be kept after the call. */
  public void with(int tenant, TraceId id, Use use) throws IOException {
    try (StoredTrace trace = store.trace(tenant, id)) {
      long count = trace.spanCount();
      if (count == 0) {
        throw ApiException.notFound("there is no trace " + id);
      } else if (count > maxSpans) {
        throw new ApiException(
            422,
            "trace_too_large",
            "the trace has %d spans, and this heap can analyse %d; start the gateway with a larger -Xmx"
                .formatted(count, maxSpans));
      }
      spansInMemory.acquireUninterruptibly((int) count);
      try {
        use.accept(Analysis.of(trace.load()));
      } finally {
        spansInMemory.release((int) count);
      }
    }
  }
}
