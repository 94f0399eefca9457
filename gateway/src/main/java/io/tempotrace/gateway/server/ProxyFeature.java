package io.tempotrace.gateway.server;

import io.tempotrace.gateway.agent.BoundFile;
import io.tempotrace.gateway.agent.HostName;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.ProxyOptions;
import io.tempotrace.gateway.proxy.HostClock;
import io.tempotrace.gateway.proxy.ProxyListeners;
import io.tempotrace.gateway.proxy.ProxyRoute;
import io.tempotrace.gateway.proxy.SpanShipper;
import io.tempotrace.gateway.threads.Threads;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The header proxy's listeners. */
final class ProxyFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyFeature.class);
  private static final long SHIP_EVERY_MS = 100;

  private final Shared shared;
  private final List<ProxyRoute> routes = new CopyOnWriteArrayList<>();
  private final SpanShipper shipper;
  private final ScheduledExecutorService background =
      Executors.newSingleThreadScheduledExecutor(Threads.named("proxy"));

  ProxyFeature(Shared shared) {
    this.shared = shared;
    shipper = new SpanShipper(routes, shared.ingest()::accept);
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The tasks end with their executor.
  public void start(Vertx vertx, Endpoints endpoints) {
    GatewayConfig config = shared.config();
    if (config.proxy().routes().isEmpty()) {
      return;
    }
    HostClock clock = new HostClock(shared.clocks(), BoundFile.DEFAULT);
    clock.findAgent();
    for (ProxyOptions.Route route : config.proxy().routes()) {
      // Vert.x would share the port, and deal its connections out between the two.
      if (route.listen() != Endpoints.ANY
          && (route.listen() == endpoints.httpPort() || route.listen() == endpoints.grpcPort())) {
        throw new StartException(
            "proxy[%d].listen is %d, the gateway's own HTTP or gRPC port; choose another"
                .formatted(routes.size(), route.listen()));
      }
      routes.add(new ProxyRoute(route, config.dc(), node(route), clock, shared.registry()));
    }
    vertx
        .deployVerticle(
            () -> new ProxyListeners(routes, config, endpoints.host()),
            new DeploymentOptions().setInstances(Gateway.EVENT_LOOPS))
        .recover(
            failure ->
                Future.failedFuture(new StartException(String.valueOf(failure.getMessage()))))
        .await();
    background.scheduleWithFixedDelay(
        shipper::ship, SHIP_EVERY_MS, SHIP_EVERY_MS, TimeUnit.MILLISECONDS);
    background.scheduleWithFixedDelay(clock::findAgent, 5, 5, TimeUnit.SECONDS);
    for (int i = 0; i < routes.size(); i++) {
      LOG.info(
          "proxying {}:{} to {}",
          endpoints.host(),
          routes.get(i).port(),
          config.proxy().routes().get(i).upstream());
    }
  }

  List<Integer> ports() {
    return routes.stream().map(ProxyRoute::port).toList();
  }

  @Override
  public void stop() throws InterruptedException {
    background.execute(shipper::ship);
    Threads.stop(background);
  }

  private static String node(ProxyOptions.Route route) {
    try {
      return route.node() != null ? route.node() : HostName.read();
    } catch (IOException e) {
      throw new StartException("this host's name is unknown; give each proxy route a node");
    }
  }
}
