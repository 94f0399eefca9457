package io.tempotrace.gateway.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class ScraperTest extends GatewayFixture {
  private final List<String> asked = new CopyOnWriteArrayList<>();
  private final AtomicInteger pages = new AtomicInteger();
  private HttpServer engine;
  private String url;

  @BeforeEach
  void startEngine() throws IOException {
    engine = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    engine.createContext("/", this::answer);
    engine.start();
    url = "http://127.0.0.1:" + engine.getAddress().getPort();
  }

  @AfterEach
  void stopEngine() {
    engine.stop(0);
  }

  @Test
  void scrapedCacheCountersExplainASlowPrefill() throws InterruptedException {
    start("");
    Vllm.post(client, "/v1/traces", Vllm.SLOW_PREFILL).ok();
    assertThat(Vllm.cause(client)).isEqualTo("unknown");

    start(
        "metrics: {scrape: [{url: '%s', service: chat, interval: 100ms, token: key, max_batch_size: 64}]}"
            .formatted(url));
    JsonNode target = scraped(2).get(0);

    assertThat(Vllm.cause(client)).isEqualTo("kv_cache_miss");
    assertThat(target.get("up").asBoolean()).isTrue();
    assertThat(target.get("samples").asInt()).isEqualTo(3);
    assertThat(target.get("ignored").asInt()).isEqualTo(1);
    assertThat(asked).containsOnly("/metrics Bearer key");
    assertThat(
            client.rows(
                "SELECT DISTINCT node, model, labels, value FROM engine_metrics WHERE metric = 'max_batch_size'"))
        .isEqualTo("[['127.0.0.1','llama','engine=0',64.0]]");
  }

  @Test
  void failuresAreShownAndStoreNothing() throws InterruptedException {
    start(
        """
        metrics:
          scrape:
            - {url: '%1$s/moved?key=secret', interval: 100ms}
            - {url: '%1$s/large', interval: 100ms, max_size: 1KiB}
            - {url: '%1$s/broken', interval: 100ms}
            - {url: '%1$s/silent', interval: 100ms, timeout: 300ms}
        """
            .formatted(url));
    JsonNode targets = scraped(2);

    assertThat(targets.findValuesAsText("up")).containsOnly("false");
    assertThat(targets.findValuesAsText("error"))
        .satisfiesExactly(
            error -> assertThat(error).contains("redirects are not followed"),
            error -> assertThat(error).contains("larger than its max_size"),
            error -> assertThat(error).startsWith("line 2: expected a name"),
            error -> assertThat(error).contains("300 ms"));
    assertThat(pages).hasValue(0);
    assertThat(client.rows("SELECT count(*) FROM engine_metrics")).isEqualTo("[[0]]");
    assertThat(targets + client.get("/metrics").text())
        .contains("tempotrace_scrapes_total{outcome=\"failed\",url=\"" + url + "/moved\"}")
        .doesNotContain("secret");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{node: a} | url is missing",
        "{url: 'file:///x'} | must be an http or https URL",
        "{url: 'http://a', interval: 5m} | shorter than metrics.stale_after",
        "{url: 'http://a'}, {url: 'http://a/metrics'} | repeats the url"
      })
  void wrongTargetsAreRefused(String targets, String error) {
    assertThatThrownBy(
            () -> GatewayConfig.of(YamlValue.parse("metrics: {scrape: [" + targets + "]}")))
        .hasMessageContaining(error);
  }

  private JsonNode scraped(int times) throws InterruptedException {
    while (true) {
      JsonNode targets = client.get("/api/v1/metrics/targets").ok().get("targets");
      if (targets.findValues("scrapes").stream().allMatch(count -> count.asInt() >= times)) {
        return targets;
      }
      Thread.sleep(20);
    }
  }

  private void answer(HttpExchange exchange) throws IOException {
    String path = exchange.getRequestURI().getPath();
    asked.add(path + " " + exchange.getRequestHeaders().getFirst("authorization"));
    exchange.getResponseHeaders().add("location", url + "/metrics");
    exchange.sendResponseHeaders(path.equals("/moved") ? 302 : 200, 0);
    String waiting = "vllm:num_requests_waiting 1\n";
    String body =
        switch (path) {
          case "/metrics" -> page(pages.getAndIncrement());
          case "/large" -> waiting.repeat(100);
          case "/broken" -> waiting + "<html>\n";
          default -> waiting;
        };
    exchange.getResponseBody().write(body.getBytes(UTF_8));
    if (!path.equals("/silent")) {
      exchange.close();
    }
  }

  /** Stamped five seconds apart, the first just before the request. */
  private static String page(int number) {
    return """
        # TYPE vllm:prefix_cache_queries_total counter
        vllm:prefix_cache_queries_total%1$s %2$d.0 %4$d
        vllm:prefix_cache_queries_created%1$s 1.69e+09
        vllm:prefix_cache_hits_total%1$s %3$d.0 %4$d
        vllm:num_requests_running%1$s 3.0
        """
        .formatted(
            "{engine=\"0\",model_name=\"llama\"}",
            100_000 + 5000 * number,
            90_000 + 500 * number,
            Vllm.AT_NS / 1_000_000 - 1000 + 5000L * number);
  }
}
