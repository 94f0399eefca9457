package io.tempotrace.gateway.server;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.SwitchOptions;
import io.tempotrace.gateway.fabric.FabricRoutes;
import io.tempotrace.gateway.threads.Threads;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The delay map, and what analyses take from it. */
final class FabricFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(FabricFeature.class);

  private final Shared shared;
  private final FabricNames fabric;
  private final DelayMap map;
  private final Tadc tadc;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("fabric"));

  FabricFeature(Shared shared) {
    this.shared = shared;
    GatewayConfig config = shared.config();
    fabric =
        new FabricNames(
            config.topology().wiring(),
            config.switches().stream()
                .collect(Collectors.toMap(SwitchOptions::id, SwitchOptions::name)));
    map = new DelayMap(fabric, config.fabric().maxFlows(), config.fabric().maxPorts());
    tadc = new Tadc(config.topology(), fabric, config.fabric().tadc());
  }

  /** Called from the collector's one thread. */
  void accept(Report report) {
    map.accept(report);
  }

  /** Reports say nothing about hosts unless the topology describes the fabric. */
  FabricDelays delays() {
    return fabric.wiring() == Wiring.NONE ? FabricDelays.NONE : tadc;
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    long intervalMs = DelayMap.INTERVAL.toMillis();
    var unused =
        timer.scheduleAtFixedRate(this::refresh, intervalMs, intervalMs, TimeUnit.MILLISECONDS);
  }

  @Override
  public void mount(Router router) {
    new FabricRoutes(map, fabric, shared.config().fabric(), this::nowNs, shared.reads())
        .mount(router);
  }

  @Override
  public void stop() throws InterruptedException {
    Threads.stop(timer);
  }

  private void refresh() {
    try {
      tadc.refresh(map, nowNs());
    } catch (RuntimeException e) {
      LOG.error("cannot refresh the delay map", e);
    }
  }

  private long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(shared.config().store().clockMs().getAsLong());
  }
}
