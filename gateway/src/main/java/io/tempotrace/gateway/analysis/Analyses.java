package io.tempotrace.gateway.analysis;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.StoredTrace;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.function.IntFunction;

/** Analyses stored traces, with no more spans in memory at once than the heap can hold. */
public final class Analyses {
  /** A span, its graph entries and a path segment, with room for ingest beside them. */
  private static final int HEAP_BYTES_PER_SPAN = 700;

  private final SpanStore store;
  private final IntFunction<ClockContext> clocks;
  private final int maxSpans =
      (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_SPAN);
  private final Semaphore spansInMemory = new Semaphore(maxSpans, true);

  public interface Use {
    void accept(Analysis analysis) throws IOException;
  }

  public Analyses(SpanStore store, IntFunction<ClockContext> clocks) {
    this.store = store;
    this.clocks = clocks;
  }

  /** Analyses the trace as it stands now. The result must not be kept after the call. */
  public void with(int tenant, TraceId id, boolean corrected, Use use) throws IOException {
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
        use.accept(
            Analysis.of(
                trace.load(),
                new AnalysisContext(
                    clocks.apply(tenant), new StoredNeighbours(store, tenant, id), corrected)));
      } finally {
        spansInMemory.release((int) count);
      }
    }
  }
}
