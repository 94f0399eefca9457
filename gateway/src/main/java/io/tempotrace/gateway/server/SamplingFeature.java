package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.Gauge;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.sampling.CollectiveObserver;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.SamplingOptions;
import io.tempotrace.gateway.sampling.SamplingRoutes;
import io.tempotrace.gateway.sampling.Seeds;
import io.tempotrace.gateway.sampling.TierFiles;
import io.tempotrace.gateway.sampling.Tiers;
import io.tempotrace.gateway.threads.Repeated;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.time.Duration;

/** Each tenant's sampling tier. */
final class SamplingFeature implements Feature {
  private final Tiers tiers;
  private final SamplingRoutes routes;
  private final Cluster cluster;
  private final Repeated sharing = new Repeated("tiers");

  SamplingFeature(Shared shared) {
    cluster = shared.cluster();
    SamplingOptions options = shared.config().sampling();
    tiers = new Tiers(options, shared.policies()::of, shared.config().store().clockMs());
    routes =
        new SamplingRoutes(
            options,
            tiers,
            new Seeds(cluster.common("sampling"), cluster.isShared()),
            shared.policies(),
            shared.reads());
    for (int tenant : Scope.EVERYTHING.tenants()) {
      Gauge.builder("tempotrace.sampling.tier", () -> tiers.of(tenant))
          .tag("tenant", Integer.toString(tenant))
          .register(shared.registry());
    }
  }

  CollectiveObserver observer() {
    return tiers;
  }

  @Override
  public void mount(Router router) {
    routes.mount(router);
  }

  @Override
  public void stored(SpanBatch batch) {
    tiers.observed(batch);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    if (cluster.isShared()) {
      sharing.every(
          Duration.ofMillis(500),
          new TierFiles(tiers, cluster.own("sampling"), () -> cluster.others("sampling"))
              ::exchange);
    }
  }

  @Override
  public void forget(int tenant) {
    tiers.forget(tenant);
  }

  @Override
  public void stop() throws InterruptedException {
    sharing.stop();
  }
}
