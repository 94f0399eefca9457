package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.ingest.OtlpHttp;
import io.tempotrace.gateway.ingest.Receiver;
import io.tempotrace.gateway.metrics.MetricStore;
import io.tempotrace.gateway.metrics.PushedMetrics;
import io.tempotrace.gateway.metrics.Scraper;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.sql.View;
import io.tempotrace.svd.request.EngineMetrics;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Engine and GPU metrics, pushed and scraped. */
final class MetricsFeature implements Feature {
  final Receiver receiver;

  private final Shared shared;
  private final MetricStore store;
  private final PushedMetrics pushed;
  private final Scraper scraper;
  private final ScheduledExecutorService sealer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("metric-sealer"));

  MetricsFeature(Shared shared) {
    this.shared = shared;
    store =
        new MetricStore(
            shared.place("metrics"),
            shared.store().folder("scratch"),
            shared.config(),
            shared.registry());
    pushed = new PushedMetrics(store, shared.ingest(), shared.config().metrics());
    receiver = pushed.receiver();
    scraper = new Scraper(store, shared.config(), shared.registry(), shared.cluster());
  }

  EngineMetrics metrics() {
    return store.join();
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    var unused = sealer.scheduleWithFixedDelay(store::maintain, 5, 5, TimeUnit.SECONDS);
    if (shared.cluster().isShared()) {
      var unusedFollow = sealer.scheduleWithFixedDelay(store::follow, 0, 1, TimeUnit.SECONDS);
      var unusedPublish = sealer.scheduleWithFixedDelay(scraper::publish, 1, 2, TimeUnit.SECONDS);
    }
    scraper.start(vertx);
  }

  @Override
  public void mount(Router router) {
    router.post(OtlpHttp.METRICS).handler(new OtlpHttp(shared.ingest(), receiver));
    scraper.mount(router, shared.reads());
  }

  @Override
  public Map<String, Supplier<View>> views(Scope scope) {
    return Map.of(MetricStore.VIEW, () -> store.view(scope.tenants()));
  }

  @Override
  public void forget(int tenant) {
    store.forget(tenant);
  }

  @Override
  public void stop() throws InterruptedException {
    scraper.stop();
    pushed.stop();
    Threads.stop(sealer);
  }
}
