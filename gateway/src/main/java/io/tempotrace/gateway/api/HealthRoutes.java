package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.store.SpanStore;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Supplier;

/** Liveness, readiness and Prometheus metrics. */
public final class HealthRoutes {
  private static final String TEXT = "text/plain; charset=utf-8";

  private final PrometheusMeterRegistry registry;
  private final Supplier<Optional<String>> notReady;
  private final Workers workers;

  public HealthRoutes(
      PrometheusMeterRegistry registry,
      SpanStore store,
      Supplier<Optional<String>> notReady,
      Workers workers) {
    this.registry = registry;
    this.notReady = notReady;
    this.workers = workers;
    new JvmMemoryMetrics().bindTo(registry);
    new ProcessorMetrics().bindTo(registry);
    Gauge.builder("tempotrace.store.open.bytes", () -> store.stats().openBytes())
        .register(registry);
    Gauge.builder("tempotrace.store.segments", () -> store.stats().segments()).register(registry);
    Gauge.builder("tempotrace.store.segment.bytes", () -> store.stats().segmentBytes())
        .register(registry);
    Gauge.builder("tempotrace.store.sealed.spans", () -> store.stats().sealedSpans())
        .register(registry);
    FunctionCounter.builder("tempotrace.store.failures", store, s -> (double) s.stats().failures())
        .register(registry);
  }

  public void mount(Router router) {
    router.get("/healthz").handler(HealthRoutes::ok);
    router
        .get("/readyz")
        .handler(
            routing ->
                notReady
                    .get()
                    .ifPresentOrElse(
                        why -> routing.fail(new ApiException(503, "not_ready", why)),
                        () -> ok(routing)));
    router
        .get("/metrics")
        .handler(routing -> workers.submit(routing, reply -> metrics(Caller.of(routing), reply)));
  }

  private void metrics(Caller caller, Reply reply) throws IOException {
    String page =
        caller.isOperator()
            ? registry.scrape()
            : TenantMetrics.of(caller.tenant(), registry.scrape());
    reply.send("text/plain; version=0.0.4; charset=utf-8", out -> out.write(page.getBytes(UTF_8)));
  }

  private static void ok(RoutingContext routing) {
    routing.response().putHeader("content-type", TEXT).end("ok\n");
  }
}
