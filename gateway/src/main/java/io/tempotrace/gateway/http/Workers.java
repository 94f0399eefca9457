package io.tempotrace.gateway.http;

import static java.util.Objects.requireNonNull;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Quotas;
import io.tempotrace.gateway.access.Role;
import io.tempotrace.gateway.threads.FairPool;
import io.tempotrace.query.sql.Cancellation;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Answers requests that block, on a few threads that take turns among the callers. Each caller has
 * a bounded queue: a full one is a 503, or a 429 where a quota bounds it.
 */
public final class Workers {
  private static final int QUEUE_LENGTH = 512;

  public interface Task {
    void answer(Reply reply) throws IOException;
  }

  private final FairPool pool;
  private final @Nullable Quotas quotas;
  private final int mostTasks;
  private final Set<Cancellation> unfinished = ConcurrentHashMap.newKeySet();

  public Workers(String name, int threads) {
    this(name, threads, null);
  }

  public Workers(String name, int threads, @Nullable Quotas quotas) {
    this.pool = new FairPool(name, threads);
    this.quotas = quotas;
    this.mostTasks = QUEUE_LENGTH + threads;
  }

  /** Call on the request's event loop. */
  public void submit(RoutingContext routing, Task task) {
    Context context = requireNonNull(Vertx.currentContext());
    HttpServerResponse response = routing.response();
    Reply reply = new Reply(response);
    // Interrupting DuckDB takes a lock, which an event loop must not wait for.
    response.closeHandler(
        closed -> context.executeBlocking(Executors.callable(reply.cancellation()::cancel), false));
    submit(Caller.of(routing), reply.cancellation(), () -> run(routing, context, reply, task));
  }

  /**
   * Queues a task that answers by itself.
   *
   * @throws ApiException if the caller's queue is full
   */
  public void submit(Caller caller, Cancellation cancellation, Runnable task) {
    unfinished.add(cancellation);
    int quota =
        quotas != null && caller.role() == Role.TENANT ? quotas.of(caller.tenant()).queries() : 0;
    try {
      pool.execute(
          caller,
          !caller.isOperator(),
          quota > 0 ? quota : mostTasks,
          () -> {
            try {
              task.run();
            } finally {
              unfinished.remove(cancellation);
            }
          });
    } catch (RejectedExecutionException e) {
      unfinished.remove(cancellation);
      if (quotas != null && quota > 0 && e instanceof FairPool.LaneFullException) {
        quotas.refused(caller.tenant(), "queries");
        throw new ApiException(
            429,
            "over_quota",
            caller + " may have " + quota + " such requests at once; retry shortly");
      }
      throw ApiException.of(e);
    }
  }

  public void cancelAll() {
    unfinished.forEach(Cancellation::cancel);
  }

  public void stop() throws InterruptedException {
    cancelAll();
    pool.stop();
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
    }
  }
}
