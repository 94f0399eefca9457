package io.tempotrace.gateway.analysis;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.gateway.stitch.StitchedPages;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.query.stitch.Stitching;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;

/** Analyses stored traces, with no more spans in memory at once than the heap can hold. */
public final class Analyses {
  /** A span, its graph entries and a path segment, with room for ingest beside them. */
  private static final int HEAP_BYTES_PER_SPAN = 700;

  /** The analysis of a smaller trace is over before others could make way for it. */
  private static final int LARGE_SPANS = 50_000;

  private final AtomicInteger spansAwaited = new AtomicInteger();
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

  /**
   * Analyses what is stored here now; no peer is asked. The result must not be kept after the call.
   */
  public void with(int tenant, TraceId id, boolean corrected, Use use) throws IOException {
    try (StoredTrace trace = store.trace(tenant, id);
        Room room = new Room(false)) {
      long count = trace.spanCount();
      if (count == 0) {
        throw ApiException.notFound("there is no trace " + id);
      }
      room.reserve(count);
      use.accept(
          Analysis.of(
              trace.load(),
              new AnalysisContext(
                  clocks.apply(tenant), new StoredNeighbours(store, tenant, id), corrected)));
    }
  }

  /**
   * The same for a trace with its parts in other data centres.
   *
   * @param withBaseline whether findings that compare it with earlier calls are wanted
   */
  public void with(Gathering trace, boolean corrected, boolean withBaseline, Use use)
      throws IOException {
    try (Room room = new Room(true)) {
      Stitched whole = trace.stitch(withBaseline, room::reserve);
      ClockContext own = clocks.apply(trace.tenant());
      // What is known here about a host says nothing of its namesake elsewhere.
      use.accept(
          Analysis.of(
              whole,
              trace.usedPeers()
                  ? new AnalysisContext(
                      new ClockContext(own.policy(), new ClockHistory(), own.topology()),
                      Neighbours.NONE,
                      corrected)
                  : new AnalysisContext(
                      own, new StoredNeighbours(store, trace.tenant(), trace.id()), corrected)));
    }
  }

  /** Whether a caller is waiting for work on a large trace. */
  boolean isAwaited() {
    return spansAwaited.get() >= LARGE_SPANS;
  }

  /** A page of the stitched trace. */
  public record Page(TracePage spans, Stitching stitching) {}

  /** If the part that is stored here is too large to stitch in this heap, a page of that part. */
  public Page page(Gathering trace, long localSpans, PageStart after, int limit) {
    if (localSpans > maxSpans) {
      return new Page(
          trace.localPage(trace.id(), after, limit),
          Stitching.givenUp(
              trace.id(),
              "the trace is too large to stitch in this heap, so only the spans stored here are shown"));
    }
    try (Room room = new Room(true)) {
      Stitched whole = trace.stitch(false, room::reserve);
      return new Page(StitchedPages.page(trace, whole, after, limit), whole.stitching());
    }
  }

  /** One request's share of the heap. */
  private final class Room implements AutoCloseable {
    private final boolean awaited;
    private int held;

    Room(boolean awaited) {
      this.awaited = awaited;
    }

    void reserve(long count) {
      if (held + count > maxSpans) {
        throw new ApiException(
            422,
            "trace_too_large",
            "the trace has %d spans, and this heap can analyse %d; start the gateway with a larger -Xmx"
                .formatted(held + count, maxSpans));
      } else if (count == 0) {
        return;
      } else if (held == 0) {
        spansInMemory.acquireUninterruptibly((int) count);
      } else if (!spansInMemory.tryAcquire((int) count)) {
        // Two that each hold some and wait for more would wait for ever.
        throw new ApiException(503, "busy", "the gateway is short of memory; retry shortly");
      }
      held += (int) count;
      spansAwaited.addAndGet(awaited ? (int) count : 0);
    }

    @Override
    public void close() {
      spansAwaited.addAndGet(awaited ? -held : 0);
      spansInMemory.release(held);
    }
  }
}
