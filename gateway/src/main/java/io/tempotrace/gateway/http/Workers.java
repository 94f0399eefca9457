package io.tempotrace.gateway.http;

import static java.util.Objects.requireNonNull;

import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.sql.Cancellation;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;

/** Answers requests that block, on a few threads with a bounded queue. A full queue is a 503. */
public final class Workers {
  private static final int QUEUE_LENGTH = 512;

  public interface Task {
    void answer(Reply reply) throws IOException;
  }

  private final ExecutorService pool;
  private final Set<Cancellation> unfinished = ConcurrentHashMap.newKeySet();

  public Workers(String name, int threads) {
    pool = Threads.pool(name, threads, QUEUE_LENGTH);
  }

  /** Call on the request's event loop. */
  public void submit(RoutingContext routing, Task task) {
    Context context = requireNonNull(Vertx.currentContext());
    HttpServerResponse response = routing.response();
    Reply reply = new Reply(response);
    // Interrupting DuckDB takes a lock, which an event loop must not wait for.
    response.closeHandler(
        closed -> context.executeBlocking(Executors.callable(reply.cancellation()::cancel), false));
    unfinished.add(reply.cancellation());
    try {
      pool.execute(() -> run(routing, context, reply, task));
    } catch (RejectedExecutionException e) {
      unfinished.remove(reply.cancellation());
      throw ApiException.of(e);
    }
  }

  public void cancelAll() {
    unfinished.forEach(Cancellation::cancel);
  }

  public void stop() throws InterruptedException {
    cancelAll();
    Threads.stop(pool);
  }

  private void run(RoutingContext routing, Context context, Reply reply, Task task) {
    HttpServerResponse response = routing.response();
    try {
      if (!response.closed()) {
        task.answer(reply);
      }
    } catch (IOException | RuntimeException | OutOfMemoryError | StackOverflowError e) {
      if (response.headWritten()) {
        response.reset(); // A cut answer must not look whole.
      } else if (!response.closed()) {
        ApiException error = ApiException.of(e);
        context.runOnContext(now -> error.sendTo(routing.request()));
      }
    } finally {
      unfinished.remove(reply.cancellation());
    }
  }
}
