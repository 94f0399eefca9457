package io.tempotrace.query.sql.worker;

import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlLimits;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Holds one query to its limits from outside, where DuckDB's own do not. */
final class Watch implements Runnable {
  /** What DuckDB gets to stop by itself, which spares starting another worker. */
  private static final long GRACE_NS = 250_000_000;

  /** The JVM, its heap, and what DuckDB does not count. */
  private static final long OVERHEAD_BYTES = WorkerProcess.HEAP_BYTES + (128 << 20);

  private final WorkerProcess worker;
  private final SqlLimits limits;
  private final Cancellation cancellation;
  private long killAtNs;
  private boolean cancelled;
  private boolean delivering;
  private boolean over;
  private @Nullable QueryException verdict;

  Watch(WorkerProcess worker, SqlLimits limits, Cancellation cancellation) {
    this.worker = worker;
    this.limits = limits;
    this.cancellation = cancellation;
    this.killAtNs = System.nanoTime() + limits.timeout().toNanos() + GRACE_NS;
  }

  @Override
  public synchronized void run() {
    if (over || verdict != null) {
      return;
    } else if (worker.residentBytes() > limits.memoryBytes() + OVERHEAD_BYTES) {
      kill(limits.outOfMemory());
    } else if (System.nanoTime() - killAtNs > 0) {
      kill(
          cancelled
              ? QueryException.cancelled()
              : delivering ? limits.deliveryTimedOut() : limits.timedOut());
    } else if (!cancelled && cancellation.isCancelled()) {
      cancelled = true;
      killAtNs = System.nanoTime() + GRACE_NS;
      try {
        worker.pipe.send(Pipe.Message.CANCEL);
      } catch (IOException e) {
        kill(QueryException.cancelled());
      }
    }
  }

  /** The result is computed; from here on the client sets the pace. */
  synchronized void beginDelivery() {
    if (!cancelled) {
      delivering = true;
      killAtNs = System.nanoTime() + limits.deliveryTimeout().toNanos();
    }
  }

  /** Ends the watch, and says why the worker was killed, if it was. */
  synchronized @Nullable QueryException end() {
    over = true;
    return verdict;
  }

  private void kill(QueryException why) {
    verdict = why;
    worker.kill();
  }
}
