package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.cluster.Deletions;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.retention.Keeping;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** Deleting a tenant, and the figures of disk use. */
final class RetentionFeature implements Feature {
  private final Shared shared;
  private final Deletions deletions;
  private final IntConsumer erase;
  private final Workers workers;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("deletions"));
  private @Nullable ScheduledFuture<?> following;

  RetentionFeature(Shared shared, IntConsumer erase, IntConsumer forget, Workers workers) {
    this.erase = erase;
    SpanStore store = shared.store();
    this.shared = shared;
    this.deletions = new Deletions(shared.cluster(), store, forget);
    this.workers = workers;
    Gauge.builder("tempotrace.store.disk.used.bytes", () -> store.diskUse().usedBytes())
        .register(shared.registry());
    Gauge.builder("tempotrace.store.disk.free.bytes", () -> store.diskUse().freeBytes())
        .register(shared.registry());
    Gauge.builder(
            "tempotrace.store.disk.cap.bytes",
            () -> store.diskUse().capBytes() == Keeping.NO_CAP ? 0 : store.diskUse().capBytes())
        .register(shared.registry());
    Gauge.builder("tempotrace.store.damaged.segments", () -> store.diskUse().damagedFiles())
        .register(shared.registry());
    Gauge.builder("tempotrace.store.full", () -> store.hasRoom() ? 0 : 1)
        .register(shared.registry());
    FunctionCounter.builder(
            "tempotrace.store.dropped.spans", store, each -> (double) each.diskUse().expiredSpans())
        .tag("reason", "age")
        .register(shared.registry());
    FunctionCounter.builder(
            "tempotrace.store.dropped.spans", store, each -> (double) each.diskUse().evictedSpans())
        .tag("reason", "cap")
        .register(shared.registry());
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    if (shared.cluster().isShared()) {
      following = timer.scheduleWithFixedDelay(deletions::follow, 1, 1, TimeUnit.SECONDS);
    }
  }

  @Override
  public void mount(Router router) {
    router.delete("/api/v1/tenants/:tenant").handler(this::delete);
  }

  @Override
  public void stop() throws InterruptedException {
    if (following != null) {
      following.cancel(false);
    }
    Threads.stop(timer);
  }

  private void delete(RoutingContext routing) {
    int tenant =
        (int) QueryString.number("the tenant", routing.pathParam("tenant"), 0, Tenants.COUNT - 1);
    AuditLog.Actor actor = AuditLog.Actor.of(routing);
    workers.submit(
        routing,
        reply -> {
          shared
              .audit()
              .around(
                  new AuditLog.Change(actor, "tenant.delete", "tenant " + tenant, ""),
                  () -> {
                    erase.accept(tenant);
                    deletions.delete(tenant);
                  });
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeNumberField("tenant", tenant);
                out.writeBooleanField("deleted", true);
                out.writeEndObject();
              });
        });
  }
}
