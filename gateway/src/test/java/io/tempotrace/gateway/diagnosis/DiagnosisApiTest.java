package io.tempotrace.gateway.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiagnosisApiTest extends GatewayFixture {
  private static final long MS = 1_000_000;

  @Test
  void baselinesAreLearntAndSurviveARestart() {
    String config =
        "objectives: [{service: llm, end_to_end: 300ms}]\nanalysis: {background: false}";
    start(config);
    LongStream.rangeClosed(1, 30).forEach(id -> client.export(request(id, 10 + id % 3, 0)));
    client.export(request(100, 400, 0));
    await().until(() -> diagnosis(client, 100).path("cause").asText().equals("network_stall"));

    start(config);

    JsonNode diagnosis = diagnosis(client, 100);
    assertThat(diagnosis.toString())
        .startsWith("{\"cause\":\"network_stall\",\"decided_by\":\"rules\",\"contributing\":[],");
    assertThat(diagnosis.get("summary").asText())
        .contains("transfers took 400.0 ms against a usual 1");
    assertThat(diagnosis.at("/features/gpu_utilization").isNull()).isTrue();
    assertThat(diagnosis(client, 1).isNull()).isTrue();
  }

  @Test
  void onlyTheOperatorLearnsWhoPreempted() throws IOException {
    start(
        "operator_token: op\ntenants: [{id: 1, token: one}, {id: 2, token: two}]\nanalysis: {settle: 100ms}\nalerts: {url: 'http://127.0.0.1:"
            + ServeProcess.freePort()
            + "'}\nobjectives: [{tenant: 1, end_to_end: 300ms}]");
    Client one = client.as("one");
    one.export(request(1, 410, 400));
    client.as("two").export(request(2, 410, 400));

    assertThat(diagnosis(one, 1).toString())
        .contains("tenant_interference")
        .doesNotContain("preempted_by");
    assertThat(diagnosis(client.as("op"), 1).get("preempted_by").asInt()).isEqualTo(13);
    assertThat(diagnosis(client.as("two"), 2).isNull()).isTrue();
    await()
        .until(
            () ->
                client
                    .as("op")
                    .rows("SELECT tenant, cause, preempted_by, co_tenant_ns FROM incidents")
                    .equals("[[1,'tenant_interference',13,400000000]]"));
    assertThat(one.sql("FROM incidents").text())
        .contains("tenant_interference")
        .doesNotContain("preempted_by");
    assertThat(client.as("two").rows("FROM incidents")).isEqualTo("[]");
    assertThat(client.as("op").get("/metrics").text()).contains("tempotrace_alerts 1.0");
  }

  @ParameterizedTest
  @CsvSource({"codellama-prefill.jsonl, 38", "llama7b.jsonl, 1"})
  void realVllmRequestsThatMostlyQueuedAreQueueingAndNothingElseIsClaimed(String file, int queued)
      throws IOException {
    Path path = SharedData.path("otlp/vllm/" + file);
    for (int sloMs : new int[] {1, 100, 1000}) {
      int mostlyQueued = 0;
      for (JsonNode trace :
          Run.of("analyze", "--json", "--slo-ms", sloMs, path).json().get("traces")) {
        long queueNs = 0;
        for (JsonNode segment : trace.get("critical_path")) {
          queueNs +=
              segment.get("name").asText().equals("queue") && segment.get("derived").asBoolean()
                  ? segment.get("duration_ns").asLong()
                  : 0;
        }
        double share = (double) queueNs / trace.get("duration_ns").asDouble();
        String cause = trace.at("/diagnosis/cause").asText("unknown");
        boolean missed = trace.get("duration_ns").asLong() > sloMs * MS;
        assertThat(trace.get("diagnosis").isNull()).isEqualTo(!missed);
        assertThat(cause)
            .isIn(
                share > 0.5 && missed
                    ? List.of("queueing")
                    : share < 0.03 ? List.of("unknown") : List.of("queueing", "unknown"));
        mostlyQueued += share > 0.5 ? 1 : 0;
      }
      assertThat(mostlyQueued).isEqualTo(queued);
    }
    assertThat(Run.of("analyze", "--slo-ms", "100", path).out())
        .contains("missed the objective", "queueing: ", "in the queue");
    assertThat(Run.of("analyze", "--slo-ms", "-1", path).exitCode()).isEqualTo(2);
  }

  static JsonNode diagnosis(Client reader, long trace) {
    return reader
        .get("/api/v1/traces/" + new TraceId(0, trace) + "/analysis")
        .ok()
        .get("diagnosis");
  }

  /** 100 ms of prefill, an all-reduce, and 100 ms of decode. */
  static byte[] request(long trace, long collectiveMs, long preemptedMs) {
    List<Span.Builder> spans =
        new ArrayList<>(
            List.of(
                span(trace, 1, 0, 0, 200 + collectiveMs, "pipeline"),
                span(trace, 2, 1, 0, 100, "prefill"),
                span(trace, 3, 1, 100, 100 + collectiveMs, "collective")
                    .addAttributes(Attributes.of("tt.size_bytes", 4096)),
                span(trace, 4, 1, 100 + collectiveMs, 200 + collectiveMs, "decode")));
    if (preemptedMs > 0) {
      spans.add(
          span(trace, 5, 3, 101, 101 + preemptedMs, "preemption")
              .addAttributes(Attributes.of("tt.preempted_by", 13)));
    }
    return Otlp.request(
        List.of(Attributes.of("service.name", "llm")), spans.toArray(Span.Builder[]::new));
  }

  private static Span.Builder span(
      long trace, long id, long parent, long fromMs, long toMs, String type) {
    return Otlp.span(trace, id, Attributes.of("tt.span_type", type))
        .setParentSpanId(parent == 0 ? ByteString.EMPTY : OtlpIds.of(parent))
        .setStartTimeUnixNano(Otlp.NOW_NS + fromMs * MS)
        .setEndTimeUnixNano(Otlp.NOW_NS + toMs * MS);
  }
}
