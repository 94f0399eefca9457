package io.tempotrace.gateway.server;

import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.StitchOptions;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.stitch.PeerRoutes;
import io.tempotrace.gateway.stitch.Peers;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;

/** Traces that cross data centres. */
final class StitchFeature implements Feature {
  private final Peers peers;
  private final Workers workers = new Workers("peer", 4);
  private final PeerRoutes routes;

  StitchFeature(Shared shared) {
    StitchOptions options = shared.config().stitch();
    peers = new Peers(options, shared.config().dc(), shared.registry());
    routes = new PeerRoutes(shared.store(), options.maxBytes(), workers);
  }

  Peers peers() {
    return peers;
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    peers.start(vertx);
  }

  @Override
  public void mount(Router router) {
    routes.mount(router);
  }

  @Override
  public void stop() throws InterruptedException {
    workers.stop();
  }
}
