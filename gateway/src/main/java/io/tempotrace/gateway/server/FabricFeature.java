package io.tempotrace.gateway.server;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.report.Report;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.fabric.Fabric;
import io.tempotrace.gateway.fabric.FabricRoutes;
import io.tempotrace.gateway.fabric.PathTable;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.records.NumberRows;
import io.tempotrace.store.records.NumberTable;
import io.tempotrace.store.table.LineTable;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The delay map, its routes and its view. */
final class FabricFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(FabricFeature.class);

  private final Shared shared;
  private final Fabric fabric;
  private final NumberTable table;
  private final NumberRows rows;

  /** Two, so that the disk never holds up a refresh. */
  private final ScheduledExecutorService timers =
      Executors.newScheduledThreadPool(2, Threads.named("fabric"));

  private boolean storingFails;

  FabricFeature(Shared shared, Fabric fabric) {
    this.shared = shared;
    this.fabric = fabric;
    GatewayConfig config = shared.config();
    table =
        new NumberTable(
            shared.place("paths"),
            shared.store().folder("scratch"),
            PathTable.COLUMNS,
            config.fabric().retention(),
            config.query().timeout().plusSeconds(30),
            config.store().clockMs());
    rows = table.newRows();
  }

  /** Called from the collector's one thread. */
  void accept(Report report) {
    fabric.map().accept(report);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    long intervalMs = DelayMap.INTERVAL.toMillis();
    var unusedRefresh =
        timers.scheduleAtFixedRate(this::refresh, intervalMs, intervalMs, TimeUnit.MILLISECONDS);
    var unusedStore = timers.scheduleWithFixedDelay(this::store, 1, 1, TimeUnit.SECONDS);
  }

  @Override
  public void mount(Router router) {
    new FabricRoutes(
            fabric.map(), fabric.names(), shared.config().fabric(), this::nowNs, shared.reads())
        .mount(router);
  }

  @Override
  public Map<String, Supplier<View>> views(Scope scope) {
    if (!scope.caller().isOperator()) {
      return Map.of();
    }
    return Map.of(
        PathTable.VIEW,
        () -> {
          store();
          LineTable.Source source = table.source(PathTable.select(fabric.names()));
          return new View.OfFiles(PathTable.VIEW, source.files(), source.query());
        });
  }

  @Override
  public void stop() throws InterruptedException {
    Threads.stop(timers);
    refresh();
    store();
  }

  private void refresh() {
    try {
      fabric.tadc().refresh(fabric.map(), nowNs());
    } catch (RuntimeException e) {
      LOG.error("cannot refresh the delay map", e);
    }
  }

  private synchronized void store() {
    try {
      try {
        table.append(PathTable.batches(fabric.map().drain(), rows));
      } finally {
        table.maintain(); // On a full disk, this is what makes room.
      }
      storingFails = false;
    } catch (IOException | SQLException | RuntimeException e) {
      if (!storingFails) {
        LOG.error("cannot store path delays; path_delays will lack them until this is mended", e);
      }
      storingFails = true;
    }
  }

  private long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(shared.config().store().clockMs().getAsLong());
  }
}
