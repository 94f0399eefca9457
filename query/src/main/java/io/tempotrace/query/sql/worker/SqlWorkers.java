package io.tempotrace.query.sql.worker;

import static java.util.Objects.requireNonNull;

import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs untrusted SQL in processes that can be killed, because one scalar call escapes DuckDB's
 * limits on time and memory. A worker keeps nothing between queries, so one pool serves the JVM.
 * Thread-safe; callers bound how many queries run at once.
 */
public final class SqlWorkers {
  public static final SqlWorkers SHARED = new SqlWorkers();
  private static final Logger LOG = LoggerFactory.getLogger(SqlWorkers.class);
  private static final long WATCH_PERIOD_MS = 10;

  /** A query that ends sooner frees its worker before another could have started. */
  private static final long SPARE_AFTER_MS = 500;

  private static final int MOST_IDLE = 4;

  /** What a worker may hold on to, since that counts against its next query. */
  private static final long RETIRE_BYTES = 256 << 20;

  private interface Exchange {
    /** Returns the worker's last message. */
    Pipe.Received run(Pipe pipe, Watch watch) throws IOException;
  }

  /** The one that ran last comes first. */
  private final Deque<WorkerProcess> idle = new ArrayDeque<>();

  private final ScheduledExecutorService watchdog =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "sql-workers");
            thread.setDaemon(true);
            return thread;
          });

  private SqlWorkers() {}

  /** Starts a worker if none is waiting, and does not wait for it. */
  public synchronized void prepare() {
    idle.removeIf(worker -> !worker.isAlive());
    try {
      if (idle.isEmpty()) {
        idle.add(new WorkerProcess());
      }
    } catch (IOException e) {
      LOG.error("cannot start a SQL worker: {}", e.getMessage());
    }
  }

  /** As {@link SqlEngine#query}, for views that are {@link View.OfFiles}. Blocks. */
  public SqlResult query(
      String sql,
      Map<String, Supplier<View>> views,
      int maxRows,
      SqlLimits limits,
      Cancellation cancellation) {
    return inWorker(
            limits,
            cancellation,
            (pipe, watch) -> {
              pipe.send(new Pipe.Query(sql, List.copyOf(views.keySet()), maxRows, limits));
              return converse(pipe, views);
            })
        .result();
  }

  /** As {@link SqlEngine#export}. Holds one part of the result at a time. Blocks. */
  public void export(
      Export export,
      Map<String, Supplier<View>> views,
      SqlLimits limits,
      Scratch scratch,
      Export.Sink sink,
      Cancellation cancellation) {
    Path folder = scratch.create();
    try {
      inWorker(
          limits,
          cancellation,
          (pipe, watch) -> {
            pipe.send(export, List.copyOf(views.keySet()), limits, folder);
            Pipe.Received received = converse(pipe, views);
            watch.beginDelivery();
            while (received.passTo(sink)) {
              received = pipe.receive();
            }
            return received;
          });
    } finally {
      Scratch.remove(folder);
    }
  }

  private Pipe.Received inWorker(SqlLimits limits, Cancellation cancellation, Exchange exchange) {
    if (cancellation.isCancelled()) {
      throw QueryException.cancelled();
    }
    WorkerProcess worker = take();
    Watch watch = new Watch(worker, limits, cancellation);
    ScheduledFuture<?> watching =
        watchdog.scheduleWithFixedDelay(
            watch, WATCH_PERIOD_MS, WATCH_PERIOD_MS, TimeUnit.MILLISECONDS);
    ScheduledFuture<?> spare =
        watchdog.schedule(this::prepare, SPARE_AFTER_MS, TimeUnit.MILLISECONDS);
    Pipe.Received answer = null;
    try {
      answer = exchange.run(worker.pipe, watch);
      return switch (answer.message()) {
        case RESULT, END -> answer;
        case REFUSED ->
            throw new QueryException(QueryException.Code.valueOf(answer.text(0)), answer.text(1));
        default -> throw new StoreException("a query failed in its worker: " + answer.text(0));
      };
    } catch (IOException e) {
      throw Objects.requireNonNullElseGet(
          watch.end(),
          () ->
              new QueryException(
                  QueryException.Code.QUERY_TOO_LARGE,
                  "the query crashed its worker, or the system killed that for its memory; simplify it"));
    } finally {
      watching.cancel(false);
      spare.cancel(false);
      boolean sound = watch.end() == null && answer != null;
      giveBack(worker, sound);
      if (!sound) {
        worker.awaitExit();
      }
    }
  }

  private static Pipe.Received converse(Pipe pipe, Map<String, Supplier<View>> views)
      throws IOException {
    Pipe.Received received = pipe.receive();
    for (; received.message() == Pipe.Message.NEED_VIEW; received = pipe.receive()) {
      pipe.send((View.OfFiles) requireNonNull(views.get(received.text(0))).get());
    }
    return received;
  }

  /** One that died while it started has seen nothing of the query, so another may try. */
  private WorkerProcess take() {
    try {
      return takeNext();
    } catch (StoreException e) {
      LOG.warn("{}; starting another", e.getMessage());
      return takeNext();
    }
  }

  private WorkerProcess takeNext() {
    WorkerProcess worker;
    synchronized (this) {
      prepare();
      worker = idle.poll();
    }
    try {
      if (worker == null) {
        throw new IOException("see above");
      }
      worker.awaitReady();
      return worker;
    } catch (IOException e) {
      throw new StoreException("a SQL worker did not start", e);
    }
  }

  private synchronized void giveBack(WorkerProcess worker, boolean sound) {
    if (sound && idle.size() < MOST_IDLE && worker.residentBytes() < RETIRE_BYTES) {
      idle.addFirst(worker);
    } else {
      worker.kill();
      prepare();
    }
  }
}
