package io.tempotrace.gateway.proxy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.awaitility.Awaitility.await;

import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;

/** A real gateway, with upstreams and callers on loopback. */
abstract class ProxyFixture extends GatewayFixture {
  static final String TRACE = "0af7651916cd43dd8448eb211c80319c";
  static final String PARENT = "00-" + TRACE + "-b7ad6b7169203331-01";

  final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(2));
  private final List<HttpClient> callers = new ArrayList<>();

  @AfterEach
  void stopUpstreams() {
    vertx.close().await();
  }

  int upstream(Handler<HttpServerRequest> handler) {
    return vertx
        .createHttpServer()
        .requestHandler(handler)
        .listen(0, "127.0.0.1")
        .await()
        .actualPort();
  }

  static String route(int upstream, String more) {
    return "\n  - {listen: any, upstream: 'http://127.0.0.1:%d', %s}".formatted(upstream, more);
  }

  int port(int route) {
    return gateway.proxyPorts().get(route);
  }

  Client via(int route) {
    return new Client("http://127.0.0.1:" + port(route));
  }

  Future<HttpClientRequest> request(
      HttpVersion version, int route, HttpMethod method, String path) {
    HttpClient caller =
        vertx.createHttpClient(
            new HttpClientOptions().setProtocolVersion(version).setHttp2ClearTextUpgrade(false));
    callers.add(caller); // Vert.x closes a client that nothing refers to.
    return caller.request(method, port(route), "127.0.0.1", path);
  }

  /** Everything that comes back until the connection closes. */
  String raw(int route, String request) throws IOException {
    try (Socket socket = new Socket(java.net.InetAddress.getLoopbackAddress(), port(route))) {
      socket.setSoTimeout(20_000);
      socket.getOutputStream().write(request.getBytes(ISO_8859_1));
      return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
    }
  }

  /**
   * These columns of the spans in order of start, once there are that many. A dotted name is an
   * attribute.
   */
  String spans(int count, String... columns) {
    eventually(() -> metric("tempotrace_spans_accepted_total") >= count);
    return client.rows(
        Arrays.stream(columns)
            .map(name -> name.contains(".") ? "attributes->>'" + name + "'" : name)
            .collect(Collectors.joining(", ", "SELECT ", " FROM spans ORDER BY start_ns")));
  }

  double metric(String prefix) {
    return client
        .get("/metrics")
        .text()
        .lines()
        .filter(line -> line.startsWith(prefix))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  static void eventually(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(20)).until(condition);
  }
}
