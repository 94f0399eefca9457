package io.tempotrace.gateway.server;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.gateway.alerts.Alerts;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.analysis.Background;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreStats;
import io.tempotrace.store.results.ResultFiles;
import io.tempotrace.svd.Diagnosed;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Background analysis, its alerts, and how long its results stay. */
final class AnalysisFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(AnalysisFeature.class);

  final ResultFiles results;
  private final Shared shared;
  private final Alerts alerts;
  private final Background background;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("result-expiry"));
  private boolean expiryFails;

  /** {@code sql} runs our own queries, over every tenant. */
  AnalysisFeature(
      Shared shared,
      Analyses analyses,
      Function<Analysis, Diagnosed> diagnoses,
      java.util.function.BiFunction<String, Cancellation, SqlResult> sql) {
    this.shared = shared;
    GatewayConfig config = shared.config();
    Cluster cluster = shared.cluster();
    SpanStore store = shared.store();
    results =
        new ResultFiles(
            shared.place("analyses"),
            8 << 20,
            new ResultFiles.Lifetime(
                this::keptSinceMs, config.query().timeout().plusSeconds(30), store::nowMs));
    alerts = new Alerts(config.alerts(), cluster.delay(), cluster::leads, shared.registry());
    background =
        new Background(
            config.analysis(),
            analyses,
            diagnoses,
            results,
            (query, cancellation) -> {
              store.refresh();
              return sql.apply(query, cancellation);
            },
            alerts,
            shared.registry(),
            cluster.delay(),
            cluster::leads);
    cluster.onLeading(leads -> background.leaderChanged());
  }

  /** Call before any span can arrive. */
  void begin() {
    if (shared.cluster().isShared()) {
      shared.store().follow(background::arrived);
    }
    StoreStats stats = shared.store().stats();
    background.start(stats.openBytes() == 0 && stats.segments() == 0);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    var unused = timer.scheduleWithFixedDelay(this::expire, 2, 2, TimeUnit.SECONDS);
  }

  @Override
  public void stored(SpanBatch batch) {
    if (!shared.cluster().isShared()) {
      background.arrived(batch);
    }
  }

  @Override
  public void forget(int tenant) {
    background.forget(tenant);
  }

  /** Call once no more spans can arrive. */
  void end() throws InterruptedException {
    background.stop();
    alerts.stop();
    Threads.stop(timer);
  }

  private long keptSinceMs(int tenant) {
    SpanStore store = shared.store();
    return Math.max(
        store.oldestArrivalMs(tenant) - shared.cluster().delay().toMillis(),
        shared
            .config()
            .store()
            .keeping()
            .lifetimes()
            .longest(tenant)
            .map(lifetime -> store.nowMs() - lifetime.toMillis())
            .orElse(0L));
  }

  private void expire() {
    try {
      results.expire();
      expiryFails = false;
    } catch (IOException | RuntimeException e) {
      if (!expiryFails) {
        LOG.error("cannot delete old analyses, and will try again", e);
      }
      expiryFails = true;
    }
  }
}
