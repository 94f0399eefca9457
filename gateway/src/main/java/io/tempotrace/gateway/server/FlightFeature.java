package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.flight.FlightPort;
import io.tempotrace.gateway.http.Servers;
import io.tempotrace.gateway.http.Workers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Arrow Flight SQL. With its port off, none of its classes is loaded. */
final class FlightFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(FlightFeature.class);
  private static final Duration GRACE = Duration.ofSeconds(1);

  private final GatewayConfig config;
  private final Function<Endpoints, Guard> guards;
  private final Views views;
  private final Workers queries;
  private @Nullable HttpServer server;

  FlightFeature(
      GatewayConfig config, Function<Endpoints, Guard> guards, Views views, Workers queries) {
    this.config = config;
    this.guards = guards;
    this.views = views;
    this.queries = queries;
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    int port = endpoints.flightPort();
    if (port == Endpoints.OFF) {
      return;
    }
    server =
        vertx
            .createHttpServer(Servers.options(config))
            .requestHandler(
                new FlightPort(vertx, guards.apply(endpoints), views, config.query(), queries))
            .exceptionHandler(FlightFeature::connectionFailed)
            .connectionHandler(
                connection -> connection.exceptionHandler(FlightFeature::connectionFailed))
            .listen(port == Endpoints.ANY ? 0 : port, endpoints.host())
            .recover(
                failure ->
                    Future.failedFuture(
                        new StartException(
                            "cannot listen for Flight SQL on %s:%d (%s); choose another --flight-port"
                                .formatted(endpoints.host(), port, failure.getMessage()))))
            .await();
  }

  int port() {
    return server == null ? Endpoints.OFF : server.actualPort();
  }

  @Override
  public void stop() {
    if (server != null) {
      server.shutdown(GRACE).otherwiseEmpty().await();
    }
  }

  private static void connectionFailed(Throwable failure) {
    LOG.debug("a connection failed", failure);
  }
}
