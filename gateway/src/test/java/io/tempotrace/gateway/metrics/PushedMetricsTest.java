package io.tempotrace.gateway.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.opentelemetry.proto.collector.metrics.v1.ExportMetricsServiceResponse;
import io.opentelemetry.proto.metrics.v1.MetricsData;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputFolders;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.gateway.ingest.OtlpGrpc;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.RawGrpc;
import io.tempotrace.svd.request.Signals;
import io.tempotrace.svd.request.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class PushedMetricsTest extends GatewayFixture {
  private static final String TOKENS =
      "operator_token: op\nnetwork_token: net\ntenants: [{id: 1, token: one}, {id: 2, token: two}]\n";

  @Test
  void aTenantsMetricsExplainOnlyItsRequestsAlsoAfterARestart() {
    start(TOKENS);
    for (String tenant : List.of("one", "two")) {
      Vllm.post(client.as(tenant), "/v1/traces", Vllm.SLOW_PREFILL).ok();
    }
    assertThat(Vllm.cause(client.as("one"))).isEqualTo("unknown");
    for (int retry = 0; retry < 2; retry++) {
      assertThat(push("one", Vllm.misses("service.name=chat", "tt.tenant=2")).ok()).isEmpty();
    }
    assertThat(Vllm.cause(client.as("one"))).isEqualTo("kv_cache_miss");

    start(TOKENS);
    assertThat(Vllm.cause(client.as("one"))).isEqualTo("kv_cache_miss");
    assertThat(Vllm.cause(client.as("two"))).isEqualTo("unknown");
    String query = "SELECT tenant, metric, kind, value FROM engine_metrics ORDER BY value";
    assertThat(client.as("one").rows(query))
        .isEqualTo(
            "[[1,'cache_hit_tokens','delta',500.0],[1,'cache_query_tokens','delta',5000.0]]");
    assertThat(client.as("two").rows(query)).isEqualTo("[]");
  }

  @Test
  void onlyTheOperatorSharesAndOnlyGpusWithoutTheirPods() {
    start(TOKENS);
    List<String> metrics =
        List.of(
            Vllm.gauge("DCGM_FI_DEV_GPU_UTIL", 97, "gpu=3", "Hostname=gpu-1", "pod=secret"),
            Vllm.gauge("DCGM_FI_DEV_FB_USED", 9.2e18, "gpu=3"),
            Vllm.gauge("sglang:num_queue_reqs", 4, "model_name=llama"));
    push("op", Vllm.request(metrics, "tt.shared=true", "tt.tenant=1", "host.name=relay")).ok();
    push("one", Vllm.request(List.of(Vllm.gauge("DCGM_FI_DEV_GPU_UTIL", 5)), "tt.shared=true"))
        .ok();

    String query =
        "SELECT tenant, value, node, instance, labels FROM engine_metrics ORDER BY value";
    assertThat(client.as("two").rows(query)).isEqualTo("[[null,97.0,'gpu-1','3',null]]");
    assertThat(client.as("one").rows(query))
        .isEqualTo(
            "[[1,4.0,'relay',null,null],[1,5.0,null,null,null],[null,97.0,'gpu-1','3',null]]");
  }

  @Test
  void protobufOverHttpAndGrpcWithGzipAndTokens() throws Exception {
    start(TOKENS + "metrics: {max_series: 1}");
    assertThat(
            client
                .as("one")
                .call(
                    "POST",
                    "/v1/metrics",
                    Otlp.gzip(protobuf("a")),
                    "content-type",
                    "application/x-protobuf",
                    "content-encoding",
                    "gzip")
                .status())
        .isEqualTo(200);
    ManagedChannel channel =
        ManagedChannelBuilder.forAddress("127.0.0.1", gateway.grpcPort()).usePlaintext().build();
    try {
      assertThat(
              RawGrpc.call(
                  channel, OtlpGrpc.METRICS, protobuf("b"), "gzip", "authorization", "Bearer two"))
          .isEmpty();
      var partial =
          ExportMetricsServiceResponse.parseFrom(
                  RawGrpc.call(
                      channel,
                      OtlpGrpc.METRICS,
                      protobuf("c"),
                      "gzip",
                      "authorization",
                      "Bearer two"))
              .getPartialSuccess();
      assertThat(partial.getRejectedDataPoints()).isEqualTo(1);
      assertThat(partial.getErrorMessage()).contains("raise metrics.max_series");
      assertThatThrownBy(() -> RawGrpc.call(channel, OtlpGrpc.METRICS, protobuf("d"), "gzip"))
          .hasMessageStartingWith("UNAUTHENTICATED");
    } finally {
      channel.shutdownNow();
    }
    assertThat(
            client.as("op").rows("SELECT tenant, node, value FROM engine_metrics ORDER BY tenant"))
        .isEqualTo("[[1,'a',7.0],[2,'b',7.0]]");
  }

  @Test
  void badRequestsAreRefusedAsTracesAre() {
    start(TOKENS + "ingest: {max_request: 1MiB}");
    assertThat(push("net", "{}").json().get("code").asInt()).isEqualTo(7);
    assertThat(push("one", "{\"resourceMetrics\": 3}").status()).isEqualTo(400);
    assertThat(push("one", " ".repeat(2 << 20)).status()).isEqualTo(413);
    byte[] cut = Arrays.copyOf(protobuf("a"), 20);
    assertThat(
            client
                .as("one")
                .call("POST", "/v1/metrics", cut, "content-type", "application/x-protobuf")
                .status())
        .isEqualTo(400);
    JsonNode partial = push("op", Vllm.misses("tt.tenant=16")).ok().get("partialSuccess");
    assertThat(partial.get("rejectedDataPoints").asInt()).isEqualTo(2);
    assertThat(partial.get("errorMessage").asText())
        .contains("tt.tenant is not a number from 0 to 15");
  }

  @Test
  void otherMetricsAreAcceptedAndCounted() throws IOException {
    String example = Files.readString(SharedData.path("otlp/metrics.json"));
    start("");
    assertThat(push(null, example).ok()).isEmpty();
    assertThat(client.get("/metrics").text())
        .contains("tempotrace_metric_points_total{outcome=\"ignored\",tenant=\"0\"} 4.0");
  }

  @Test
  void filesOfMetricsJoinLikewise() throws IOException {
    Path file =
        Files.writeString(
            data.resolve("metrics.jsonl"),
            Vllm.misses("service.name=chat").replace("\n", "")
                + "\n"
                + Vllm.request(
                    List.of(Vllm.gauge("vllm:num_requests_running", 8)),
                    "service.name=chat",
                    "tt.max_batch_size=32"));
    MetricFiles files = new MetricFiles();
    InputListener listener =
        new InputListener() {
          @Override
          public void withoutSpans(InputFile input) {
            assertThat(files.add(input, this)).isTrue();
          }

          @Override
          public void request(String source, byte[] otlp) {
            error(source);
          }

          @Override
          public void error(String message) {
            throw new AssertionError(message);
          }

          @Override
          public void note(String message) {
            error(message);
          }
        };
    TraceFiles.read(InputFolders.list(List.of(file), listener), listener, other -> false);

    Signals signals =
        files.join().during(new Workload(0, "chat", ""), Set.of(), Vllm.AT_NS, Vllm.AT_NS + 1000);
    assertThat(signals.kvMissRatio()).isEqualTo(0.9);
    assertThat(signals.batchFill()).isEqualTo(0.25);
  }

  private Client.Answer push(String token, String json) {
    return Vllm.post(client.as(token), "/v1/metrics", json);
  }

  private static byte[] protobuf(String host) {
    MetricsData.Builder request = MetricsData.newBuilder();
    var resource = request.addResourceMetricsBuilder();
    resource
        .getResourceBuilder()
        .addAttributesBuilder()
        .setKey("host.name")
        .getValueBuilder()
        .setStringValue(host);
    resource
        .addScopeMetricsBuilder()
        .addMetricsBuilder()
        .setName("vllm:num_requests_waiting")
        .getGaugeBuilder()
        .addDataPointsBuilder()
        .setTimeUnixNano(Vllm.AT_NS)
        .setAsInt(7);
    return request.build().toByteArray();
  }
}
