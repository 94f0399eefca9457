package io.tempotrace.sdk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.sampling.Sampling;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WithGatewayTest {
  @TempDir Path data;
  private Gateway gateway;

  @BeforeEach
  void start() {
    gateway =
        Gateway.start(
            data,
            GatewayConfig.of(YamlValue.parse("tenants: [{id: 5, token: five}]")),
            new Endpoints(
                "127.0.0.1", Endpoints.ANY, Endpoints.OFF, Endpoints.ANY, Endpoints.OFF, false),
            false);
  }

  @AfterEach
  void stop() {
    gateway.close();
  }

  @Test
  void ranksSampleAlikeAndEveryCollectiveHasItsTier1Record() throws Exception {
    long seed = Long.parseUnsignedLong(call("GET", "/api/v1/sampling", "").get("seed").asText());
    for (int rank = 0; rank < 2; rank++) {
      try (OpenTelemetrySdk sdk =
          connected("otel.traces.sampler=tempotrace", "tempotrace.node=n" + rank)) {
        Spans spans = new Spans(sdk.getTracer("t"));
        for (long step = 0; step < 1000; step++) {
          // Equal lengths, since real ones could set off Tier 3.
          Instant now = Instant.now();
          Span root = spans.tracer().spanBuilder("step").setAttribute(Keys.STEP, step).startSpan();
          spans.kernel("gemm", rank, "0").setParent(Context.root().with(root)).startSpan().end();
          spans
              .collective(
                  CollectiveOp.ALL_REDUCE, new Spans.Communicator("world", 2, rank), step, 4096)
              .setParent(Context.root().with(root))
              .setStartTimestamp(now)
              .startSpan()
              .end(now.plusMillis(1));
          root.end();
        }
      }
    }

    ToLongFunction<Double> kept =
        rate ->
            LongStream.range(0, 1000)
                .filter(step -> Sampling.keeps(Sampling.stepSeed(seed, step), rate))
                .count();
    assertThat(
            rows(
                "SELECT count(*) FILTER (name = 'gemm' AND sample_rate = 0.01), count(*) FILTER (name = 'all_reduce' AND tier = 2), count(DISTINCT collective_id) FROM spans"))
        .isEqualTo(
            "[[%d,%d,%d]]"
                .formatted(
                    2 * kept.applyAsLong(0.01), 2 * kept.applyAsLong(0.1), kept.applyAsLong(0.1)));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                rows("SELECT count(*), any_value(tenant) FROM collective_metrics")
                    .equals("[[2000,5]]"));
  }

  @Test
  void theSevenTypesArriveAsThemselves() throws Exception {
    try (OpenTelemetrySdk sdk = connected()) {
      Spans spans = new Spans(sdk.getTracer("t"));
      Span prefill = spans.prefill("r", 10).startSpan();
      Stream.of(
              spans.kernel("k", 0, "0"),
              spans.collective(CollectiveOp.BARRIER, new Spans.Communicator("w", 1, 0), 0, 0),
              spans.pipeline(0, 0, true),
              spans.decode("r", 0),
              spans.scheduler(Spans.Decision.ADMIT, 1),
              spans.preemption(prefill, 2))
          .forEach(builder -> builder.startSpan().end());
      prefill.end();
    }

    assertThat(
            rows(
                "SELECT count(DISTINCT span_type), count(lamport) FROM spans WHERE span_type IS NOT NULL AND node = 'java-host'"))
        .isEqualTo("[[7,7]]");
  }

  @Test
  void thePolicyAppliesAsASpanStarts() throws Exception {
    call("PUT", "/api/v1/policies/5", "{policy_version: 1, uncertainty: {floor_ns: 5000}}");

    byte[] page = Sdk.boundPage(100, 37);
    try (OpenTelemetrySdk sdk =
        connected("tempotrace.bound.file=" + Files.write(data.resolve("clock"), page))) {
      assertThat(Sdk.stamp(sdk.getTracer("t").spanBuilder("s").startSpan()).clock().uncertaintyNs())
          .isEqualTo(5000);
    }
  }

  /** Returns once the gateway has told it its tenant. */
  private OpenTelemetrySdk connected(String... more) {
    OpenTelemetrySdk sdk =
        Sdk.with(
            Stream.concat(
                    Stream.of(
                        "otel.traces.exporter=otlp",
                        "otel.exporter.otlp.protocol=http/protobuf",
                        "otel.exporter.otlp.endpoint=" + url(),
                        "otel.exporter.otlp.headers=authorization=Bearer five",
                        "tempotrace.url=" + url(),
                        "tempotrace.token=five",
                        "tempotrace.udp=127.0.0.1:" + gateway.udpPort()),
                    Stream.of(more))
                .toArray(String[]::new));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                TtExtCodec.parse(Sdk.inject(sdk, Context.root()).get(TtExt.HEADER_NAME)).tenant()
                    == 5);
    return sdk;
  }

  private String url() {
    return "http://127.0.0.1:" + gateway.httpPort();
  }

  private String rows(String sql) throws Exception {
    return call("POST", "/api/v1/sql", new ObjectMapper().writeValueAsString(Map.of("sql", sql)))
        .get("rows")
        .toString();
  }

  private JsonNode call(String method, String path, String body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(url() + path))
            .header("authorization", "Bearer five")
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build();
    HttpResponse<String> answer =
        HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
    return new ObjectMapper().readTree(answer.body());
  }
}
