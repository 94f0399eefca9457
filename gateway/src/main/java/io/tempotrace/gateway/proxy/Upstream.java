package io.tempotrace.gateway.proxy;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.gateway.config.ProxyOptions;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.Vertx;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.RequestOptions;
import java.util.List;

/** One event loop's connections to one route's upstream. */
final class Upstream {
  private static final int CONNECT_TIMEOUT_MS = 10_000;
  private static final int MAX_HEADER_BYTES = 64 << 10;
  private static final int STREAM_WINDOW_BYTES = 1 << 20;
  private static final int MAX_STREAMS = 100;

  /** Below the five seconds after which uvicorn, and so vLLM, closes an idle connection. */
  private static final int KEEP_ALIVE_SECONDS = 4;

  private final ProxyOptions.Route route;
  private final String prefix;
  private final HttpClient http1;
  private final HttpClient http2;

  Upstream(Vertx vertx, ProxyOptions.Route route) {
    this.route = route;
    prefix = route.upstream().getRawPath().replaceAll("/+$", "");
    http1 = client(vertx, route, HttpVersion.HTTP_1_1);
    http2 = client(vertx, route, HttpVersion.HTTP_2);
  }

  static boolean isGrpc(HttpServerRequest in) {
    String type = requireNonNullElse(in.getHeader("content-type"), "");
    return in.version() == HttpVersion.HTTP_2
        && type.startsWith("application/grpc")
        && !type.startsWith("application/grpc-web");
  }

  static boolean isWebSocket(HttpServerRequest in) {
    return in.version() == HttpVersion.HTTP_1_1
        && in.method().name().equals("GET")
        && !in.headers().contains("transfer-encoding")
        && requireNonNullElse(in.getHeader("content-length"), "0").equals("0")
        && HopByHop.tokens(in.headers(), "upgrade").contains("websocket");
  }

  /** A request on a ready connection, of which nothing is sent yet. */
  Future<HttpClientRequest> open(HttpServerRequest in) {
    boolean multiplexed =
        switch (route.protocol()) {
          case AUTO -> route.secure() || isGrpc(in);
          case HTTP1 -> false;
          case HTTP2 -> true;
        };
    // Only the path of an absolute URL is used: no caller chooses the host.
    String path = requireNonNullElse(in.path(), "/");
    String target =
        path.equals("*") ? path : prefix + path + (in.query() == null ? "" : "?" + in.query());
    return (multiplexed && !isWebSocket(in) ? http2 : http1)
        .request(new RequestOptions().setMethod(in.method()).setURI(target));
  }

  /** The caller's headers as the upstream gets them, but for tracing. */
  static void copyHeaders(HttpServerRequest in, String client, MultiMap to) {
    HopByHop.copyRest(in.headers(), to);
    List<String> earlier = to.getAll("x-forwarded-for");
    to.set(
        "x-forwarded-for", earlier.isEmpty() ? client : String.join(", ", earlier) + ", " + client);
    if (!to.contains("x-forwarded-host") && in.authority() != null) {
      to.set("x-forwarded-host", in.authority().toString());
    }
    if (!to.contains("x-forwarded-proto")) {
      to.set("x-forwarded-proto", in.isSSL() ? "https" : "http");
    }
    if (isWebSocket(in)) {
      to.set("connection", "upgrade").set("upgrade", "websocket");
    } else if (HopByHop.tokens(in.headers(), "te").contains("trailers")) {
      to.set("te", "trailers");
    }
  }

  private static HttpClient client(Vertx vertx, ProxyOptions.Route route, HttpVersion version) {
    HttpClientOptions options =
        new HttpClientOptions()
            .setDefaultHost(route.upstream().getHost())
            .setDefaultPort(route.upstreamPort())
            .setSsl(route.secure())
            .setUseAlpn(route.secure() && version == HttpVersion.HTTP_2)
            .setProtocolVersion(version)
            .setHttp2ClearTextUpgrade(false)
            .setConnectTimeout(CONNECT_TIMEOUT_MS)
            .setKeepAliveTimeout(KEEP_ALIVE_SECONDS)
            .setTcpKeepAlive(true)
            .setMaxHeaderSize(MAX_HEADER_BYTES)
            .setMaxChunkSize(64 << 10)
            .setInitialSettings(
                new Http2Settings()
                    .setPushEnabled(false)
                    .setInitialWindowSize(STREAM_WINDOW_BYTES)
                    .setMaxHeaderListSize(MAX_HEADER_BYTES))
            .setHttp2MultiplexingLimit(MAX_STREAMS)
            // Room for every stream's window, or a few stalled readers would stall the rest.
            .setHttp2ConnectionWindowSize(2 * MAX_STREAMS * STREAM_WINDOW_BYTES);
    route.upstreamTls().applyTo(options);
    return vertx
        .httpClientBuilder()
        .with(options)
        .with(
            new PoolOptions()
                .setHttp1MaxSize(route.maxRequests())
                .setHttp2MaxSize(route.maxRequests() / MAX_STREAMS + 1)
                .setMaxWaitQueueSize(route.maxRequests()))
        .withConnectHandler(
            connection -> connection.exceptionHandler(ProxyListeners::connectionFailed))
        .build();
  }
}
