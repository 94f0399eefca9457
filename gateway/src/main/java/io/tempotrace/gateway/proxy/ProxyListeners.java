package io.tempotrace.gateway.proxy;

import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.http.Servers;
import io.vertx.core.Future;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every route's server on one event loop. Vert.x shares each port among the loops. */
public final class ProxyListeners extends io.vertx.core.VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyListeners.class);
  private static final Duration GRACE = Duration.ofSeconds(5);

  /** Servers that ask for the same negative port get the same free one; the API has -1 and -2. */
  private static final int FIRST_FREE_PORT = -100;

  private final List<ProxyRoute> routes;
  private final GatewayConfig gateway;
  private final String host;
  private final List<HttpServer> servers = new ArrayList<>();

  public ProxyListeners(List<ProxyRoute> routes, GatewayConfig gateway, String host) {
    this.routes = routes;
    this.gateway = gateway;
    this.host = host;
  }

  /** Fails with an {@link IOException} whose message is for the user. */
  @Override
  public Future<?> start() {
    return Future.all(IntStream.range(0, routes.size()).mapToObj(this::listen).toList());
  }

  @Override
  public Future<?> stop() {
    return Future.join(servers.stream().map(server -> server.shutdown(GRACE)).toList());
  }

  static void connectionFailed(Throwable failure) {
    LOG.debug("a connection failed", failure);
  }

  private Future<HttpServer> listen(int index) {
    ProxyRoute route = routes.get(index);
    int port = route.options.listen();
    Upstream upstream = new Upstream(vertx, route.options);
    // A WebSocket's extensions are for its two ends to agree on.
    HttpServerOptions options =
        Servers.options(gateway)
            .setPerFrameWebSocketCompressionSupported(false)
            .setPerMessageWebSocketCompressionSupported(false)
            .setTcpKeepAlive(true);
    options.setInitialSettings(
        options.getInitialSettings().setMaxHeaderListSize(options.getMaxHeaderSize()));
    HttpServer server = vertx.createHttpServer(options);
    servers.add(server);
    return server
        .requestHandler(request -> new Exchange(vertx, route, upstream, request).start())
        .exceptionHandler(ProxyListeners::connectionFailed)
        .connectionHandler(
            connection -> connection.exceptionHandler(ProxyListeners::connectionFailed))
        .listen(port == Endpoints.ANY ? FIRST_FREE_PORT - index : port, host)
        .onSuccess(listening -> route.listensOn(listening.actualPort()))
        .recover(
            failure ->
                Future.failedFuture(
                    new IOException(
                        "cannot listen on %s:%d (%s); choose another proxy[%d].listen"
                            .formatted(host, port, failure.getMessage(), index))));
  }
}
