package io.tempotrace.gateway.server;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Servers;
import io.tempotrace.gateway.ingest.OtlpGrpc;
import io.tempotrace.gateway.ingest.OtlpHttp;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The HTTP and gRPC servers of one event loop. Vert.x shares each port among the loops. */
final class Listeners extends io.vertx.core.VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  private static final Set<String> OTLP = Set.of(OtlpHttp.TRACES, OtlpHttp.METRICS);
  private static final Duration GRACE = Duration.ofSeconds(5);

  private final Endpoints endpoints;
  private final Services services;
  private final Guard guard;
  private final List<HttpServer> servers = new ArrayList<>();

  volatile int httpPort;
  volatile int grpcPort;
  volatile List<String> routes = List.of();

  Listeners(Endpoints endpoints, Services services) {
    this.endpoints = endpoints;
    this.services = services;
    this.guard = services.guard(endpoints);
  }

  @Override
  public Future<?> start() {
    // Vert.x gives servers that ask for the same negative port the same free one.
    return listen("HTTP", endpoints.httpPort(), router())
        .onSuccess(port -> httpPort = port)
        .compose(
            port ->
                listen(
                    "gRPC",
                    endpoints.grpcPort() == Endpoints.ANY ? -2 : endpoints.grpcPort(),
                    grpc()))
        .onSuccess(port -> grpcPort = port);
  }

  /** Takes no new requests, and gives those under way a few seconds to finish. */
  @Override
  public Future<?> stop() {
    return Future.join(servers.stream().map(server -> server.shutdown(GRACE)).toList());
  }

  private Future<Integer> listen(String protocol, int port, Handler<HttpServerRequest> handler) {
    if (port == Endpoints.OFF) {
      return Future.succeededFuture(Endpoints.OFF);
    }
    HttpServer server = vertx.createHttpServer(Servers.options(services.config));
    servers.add(server);
    return server
        .requestHandler(handler)
        .exceptionHandler(failure -> LOG.debug("a connection failed", failure))
        .connectionHandler(
            connection ->
                connection.exceptionHandler(failure -> LOG.debug("a connection failed", failure)))
        .listen(port, endpoints.host())
        .map(HttpServer::actualPort)
        .recover(
            failure ->
                Future.failedFuture(
                    new StartException(
                        "cannot listen for %s on %s:%d (%s); choose another --%s-port"
                            .formatted(
                                protocol,
                                endpoints.host(),
                                port,
                                failure.getMessage(),
                                protocol.toLowerCase(Locale.ROOT)))));
  }

  private OtlpGrpc grpc() {
    return new OtlpGrpc(
        vertx,
        services.ingest,
        Map.of(
            OtlpGrpc.TRACES,
                new OtlpGrpc.Export(
                    services.ingest.traces(), request -> guard.admit(request, OtlpHttp.TRACES)),
            OtlpGrpc.METRICS,
                new OtlpGrpc.Export(
                    services.metrics.receiver, request -> guard.admit(request, OtlpHttp.METRICS))));
  }

  private Router router() {
    Router router = Router.router(vertx);
    router.route().handler(this::guard);
    services.mount(router);
    routes =
        router.getRoutes().stream()
            .filter(route -> route.methods() != null)
            .flatMap(
                route -> route.methods().stream().map(method -> method + " " + route.getPath()))
            .toList();
    router.route().failureHandler(Listeners::failed);
    for (int status : new int[] {400, 404, 405}) {
      router.errorHandler(
          status, routing -> plainError(status, routing.request()).sendTo(routing.request()));
    }
    return router;
  }

  private void guard(RoutingContext routing) {
    try {
      guard.check(routing);
    } catch (AccessDenied denied) {
      if (OTLP.contains(routing.normalizedPath())) {
        OtlpHttp.deny(routing.request(), denied);
      } else {
        ApiException.of(denied).sendTo(routing.request());
      }
      return;
    } catch (IllegalArgumentException malformedPath) {
      routing.fail(400);
      return;
    }
    routing.next();
  }

  private static void failed(RoutingContext routing) {
    Throwable failure = routing.failure();
    boolean ours =
        failure instanceof ApiException || (failure != null && routing.statusCode() == 500);
    (ours ? ApiException.of(failure) : plainError(routing.statusCode(), routing.request()))
        .sendTo(routing.request());
  }

  private static ApiException plainError(int status, HttpServerRequest request) {
    String path = Excerpts.quote(String.valueOf(request.path()));
    return switch (status) {
      case 404 -> ApiException.notFound("there is no route " + path + "; docs/api.md lists them");
      case 405 ->
          new ApiException(
              405, "method_not_allowed", request.method() + " is not allowed on " + path);
      default -> ApiException.badRequest("the URL or the Host header is malformed");
    };
  }
}
