package io.tempotrace.gateway.server;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.report.Report;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.fabric.Fabric;
import io.tempotrace.gateway.fabric.FabricRoutes;
import io.tempotrace.gateway.threads.Threads;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The delay map, and what analyses take from it. */
final class FabricFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(FabricFeature.class);

  private final Shared shared;
  private final Fabric fabric;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("fabric"));

  FabricFeature(Shared shared, Fabric fabric) {
    this.shared = shared;
    this.fabric = fabric;
  }

  /** Called from the collector's one thread. */
  void accept(Report report) {
    fabric.map().accept(report);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    long intervalMs = DelayMap.INTERVAL.toMillis();
    var unused =
        timer.scheduleAtFixedRate(this::refresh, intervalMs, intervalMs, TimeUnit.MILLISECONDS);
  }

  @Override
  public void mount(Router router) {
    new FabricRoutes(
            fabric.map(), fabric.names(), shared.config().fabric(), this::nowNs, shared.reads())
        .mount(router);
  }

  @Override
  public void stop() throws InterruptedException {
    Threads.stop(timer);
  }

  private void refresh() {
    try {
      fabric.tadc().refresh(fabric.map(), nowNs());
    } catch (RuntimeException e) {
      LOG.error("cannot refresh the delay map", e);
    }
  }

  private long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(shared.config().store().clockMs().getAsLong());
  }
}
