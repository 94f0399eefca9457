package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.Gauge;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.sampling.CollectiveObserver;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.config.SamplingOptions;
import io.tempotrace.gateway.sampling.SamplingRoutes;
import io.tempotrace.gateway.sampling.Seeds;
import io.tempotrace.gateway.sampling.Tiers;
import io.vertx.ext.web.Router;

/** Each tenant's sampling tier. */
final class SamplingFeature implements Feature {
  private final Tiers tiers;
  private final SamplingRoutes routes;

  SamplingFeature(Shared shared) {
    SamplingOptions options = shared.config().sampling();
    tiers = new Tiers(options, shared.policies()::of, shared.config().store().clockMs());
    routes =
        new SamplingRoutes(
            options,
            tiers,
            new Seeds(shared.store().folder("sampling")),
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
}
