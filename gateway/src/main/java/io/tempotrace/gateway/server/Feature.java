package io.tempotrace.gateway.server;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.query.sql.View;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.Map;
import java.util.function.Supplier;

/** One capability, as the gateway wires it. */
interface Feature {
  /** Opens listeners or clients of its own. Throws {@link StartException} if it cannot. */
  default void start(Vertx vertx, Endpoints endpoints) {}

  /** Adds its routes; called once for each event loop. */
  default void mount(Router router) {}

  /** Hears of spans once they are stored, on the log's thread: it must be quick. */
  default void stored(SpanBatch batch) {}

  /** Its SQL views that this scope may name. Each is asked for only if a query names it. */
  default Map<String, Supplier<View>> views(Scope scope) {
    return Map.of();
  }

  /** Deletes all that it keeps of a tenant. Each running process is told; it may be told twice. */
  default void forget(int tenant) {}

  /**
   * Deletes what all processes share of a tenant. Only the one that takes the request is told,
   * before {@link #forget}: one that hears of it late would delete what has been set since.
   */
  default void erase(int tenant) {}

  /** Called after the verticles have stopped, while ingest and the store still work. */
  default void stop() throws InterruptedException {}
}
