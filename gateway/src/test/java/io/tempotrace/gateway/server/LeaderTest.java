package io.tempotrace.gateway.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpServer;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Steps;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two gateways on one shared directory. The test stands in for Kafka: it writes, and picks the
 * leader.
 */
class LeaderTest {
  private static final String RESULTS =
      "SELECT right(trace_id, 1), span_count FROM analyses ORDER BY 1";
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  @TempDir Path folder;
  private final List<String> posts = new CopyOnWriteArrayList<>();
  private final AtomicInteger scrapes = new AtomicInteger();
  private final List<Gateway> gateways = new ArrayList<>();
  private HttpServer outside;
  private SpanStore writer;

  @BeforeEach
  void start() throws IOException {
    outside = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    outside.createContext(
        "/",
        exchange -> {
          if (exchange.getRequestMethod().equals("POST")) {
            posts.add(
                exchange.getRequestURI().getPath()
                    + " "
                    + new String(exchange.getRequestBody().readAllBytes(), UTF_8));
          } else {
            scrapes.incrementAndGet();
          }
          exchange.sendResponseHeaders(200, 0);
          exchange.getResponseBody().write("vllm:num_requests_waiting 1\n".getBytes(UTF_8));
          exchange.close();
        });
    outside.start();
    writer =
        SpanStore.openShared(
            folder.resolve("writer"), folder.resolve("shared"), StoreOptions.DEFAULT, () -> false);
    for (String name : List.of("a", "b")) {
      String yaml =
          """
          cluster: {shared: '%s', roles: [query], delay: 3s}
          analysis: {settle: 50ms}
          alerts: {url: '%2$s/%3$s', hang_after: 0s}
          metrics: {scrape: [{url: '%2$s/metrics', interval: 500ms}]}
          """
              .formatted(
                  folder.resolve("shared"),
                  "http://127.0.0.1:" + outside.getAddress().getPort(),
                  name);
      gateways.add(
          Gateway.start(
              folder.resolve(name),
              GatewayConfig.of(YamlValue.parse(yaml)),
              new Endpoints(
                  "127.0.0.1", Endpoints.ANY, Endpoints.OFF, Endpoints.OFF, Endpoints.OFF, false),
              false));
    }
  }

  @AfterEach
  void stop() {
    gateways.forEach(Gateway::close);
    writer.close();
    outside.stop(0);
  }

  @Test
  void onlyTheLeaderWorksAndEveryGatewayAnswers() {
    write(Steps.step(1, 1));
    assertThat(client(1).rows(RESULTS)).isEqualTo("[]");
    assertThat(scrapes).hasValue(0);

    // The first step is old, and was stored before anyone led.

    await().atMost(PATIENCE).until(() -> client(0).count() == 8);
    lead(0, true);
    await().atMost(PATIENCE).until(() -> client(1).rows(RESULTS).equals("[['1',8]]"));
    write(Steps.step(2, 2));
    await()
        .atMost(PATIENCE)
        .until(() -> !posts.isEmpty() && client(1).rows(RESULTS).equals("[['1',8],['2',8]]"));
    assertThat(posts).singleElement().asString().startsWith("/a ").contains("\"rank\":\"2\"");
    assertThat(client(1).rows("SELECT rank FROM findings ORDER BY 1")).isEqualTo("[[1],[2]]");
    assertThat(client(1).get("/metrics").text()).contains("analyses_total{outcome=\"done\"} 0");
    await()
        .atMost(PATIENCE)
        .until(() -> client(1).get("/api/v1/metrics/targets").ok().at("/targets/0/up").asBoolean());

    lead(0, false);
    String samples = "SELECT count(*)::INT FROM engine_metrics";
    await().atMost(PATIENCE).until(() -> client(1).rows(samples).equals("[[" + scrapes + "]]"));
    client(1).call("DELETE", "/api/v1/tenants/0", new byte[0]).ok();
    assertThat(client(0).rows(RESULTS)).isEqualTo("[]");
    assertThat(client(0).rows(samples)).isEqualTo("[[0]]");
    assertThat(client(0).rows("SELECT action FROM audit_log")).isEqualTo("[['tenant.delete']]");
  }

  @Test
  @org.junit.jupiter.api.Tag("full")
  void aLatePartIsNoHangAndARealOneOutlivesItsLeader() {
    lead(0, true);
    long startedNs = System.currentTimeMillis() * 1_000_000;
    await().atMost(PATIENCE).until(() -> scrapes.get() > 2);
    write(Steps.stuck(1, 3));
    await().atMost(PATIENCE).until(() -> client(1).rows(RESULTS).equals("[['1',7]]"));
    write(Steps.step(1, Steps.NOBODY));
    await().atMost(PATIENCE).until(() -> client(1).rows(RESULTS).equals("[['1',8]]"));

    write(Steps.stuck((int) ((startedNs - Otlp.NOW_NS) / 1_000_000_000), 2));
    await().atMost(PATIENCE).until(() -> !posts.isEmpty());
    lead(0, false);
    lead(1, true);
    await().atMost(PATIENCE).until(() -> posts.size() > 1);
    assertThat(posts)
        .allMatch(post -> post.contains("TempoTraceHang") && post.contains("\"rank\":\"2\""));
    assertThat(posts).map(post -> post.substring(0, 2)).containsExactly("/a", "/b");
  }

  @Test
  void aQueryWhoseFileVanishesListsThemAgain() throws IOException {
    Path kept = Files.createFile(folder.resolve("kept"));
    Iterator<Path> listings =
        List.of(folder.resolve("gone"), kept, folder.resolve("never asked for")).iterator();
    Map<String, Supplier<View>> views =
        Map.of("t", () -> new View.OfFiles("t", List.of(listings.next()), ""));
    assertThatThrownBy(
            () ->
                Views.despiteVanishing(
                    views,
                    given -> {
                      throw new StoreException("cannot read " + given.get("t").get().files());
                    }))
        .hasMessageContaining("kept");
  }

  private void lead(int gateway, boolean leads) {
    gateways.get(gateway).services.cluster.setLeading(leads);
  }

  private Client client(int gateway) {
    return new Client("http://127.0.0.1:" + gateways.get(gateway).httpPort());
  }

  private void write(byte[] request) {
    writer.write(
        List.of(
            new SpanStore.Arrived(
                OtlpDecoder.decode(request, DecodeContext.DEFAULT).batch(),
                System.currentTimeMillis())));
  }
}
