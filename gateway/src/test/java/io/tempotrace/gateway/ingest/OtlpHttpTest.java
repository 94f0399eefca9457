package io.tempotrace.gateway.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.UnknownFieldSet;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class OtlpHttpTest extends GatewayFixture {
  private static final String PROTOBUF = "application/x-protobuf";
  private static final String SMALL_LIMITS = "ingest: {max_request: 1MiB, queue: 1200KiB}";
  private static final String JSON_SPANS =
      """
      {"resourceSpans":[{"scopeSpans":[{"spans":[
        {"traceId":"5B8EFFF798038103D269B633813FC60C","spanId":"EEE19B7EC3C1B174","name":"good"},
        {"traceId":"5B8E","spanId":"EEE19B7EC3C1B175"}]}]}]}""";

  @BeforeEach
  void startSmall() {
    start(SMALL_LIMITS);
  }

  @Test
  void gzippedJsonGivesPartialSuccessAndIsFoundByTheLowerCaseId() throws IOException {
    JsonNode reply =
        client
            .call(
                "POST",
                "/v1/traces",
                Otlp.gzip(JSON_SPANS.getBytes(UTF_8)),
                "content-type",
                "application/json; charset=utf-8",
                "content-encoding",
                "gzip")
            .ok();

    assertThat(reply.at("/partialSuccess/rejectedSpans").asText()).isEqualTo("1");
    assertThat(reply.at("/partialSuccess/errorMessage").asText()).contains("spans[1]", "traceId");
    assertThat(
            client
                .get("/api/v1/traces/5b8efff798038103d269b633813fc60c")
                .ok()
                .at("/spans/0/name")
                .asText())
        .isEqualTo("good");
  }

  @Test
  void wholeAndEmptyRequestsSucceedWithNoPartialSuccess() throws IOException {
    for (byte[] request : List.of(Otlp.trace(1, 2), new byte[0])) {
      Client.Answer answer = client.export(request);

      assertThat(answer.status()).isEqualTo(200);
      assertThat(answer.headers().firstValue("content-type")).contains(PROTOBUF);
      assertThat(ExportTraceServiceResponse.parseFrom(answer.body()).hasPartialSuccess()).isFalse();
    }
  }

  @Test
  void badRequestsGetTheirStatusAndAStatusBody() throws IOException {
    Client.Answer garbage = client.export(new byte[] {10, 100, 1});

    assertThat(garbage.status()).isEqualTo(400);
    assertThat(
            UnknownFieldSet.parseFrom(garbage.body())
                .getField(2)
                .getLengthDelimitedList()
                .get(0)
                .toStringUtf8())
        .contains("at byte 2");
    assertThat(
            client
                .call("POST", "/v1/traces", "{".getBytes(UTF_8), "content-type", "application/json")
                .json()
                .get("message")
                .asText())
        .contains("line 1");
    assertThat(
            client.call("POST", "/v1/traces", new byte[1], "content-type", "text/plain").status())
        .isEqualTo(415);
    assertThat(
            client
                .call(
                    "POST",
                    "/v1/traces",
                    new byte[1],
                    "content-type",
                    PROTOBUF,
                    "content-encoding",
                    "br")
                .status())
        .isEqualTo(415);
    assertThat(
            client
                .call(
                    "POST",
                    "/v1/traces",
                    new byte[9],
                    "content-type",
                    PROTOBUF,
                    "content-encoding",
                    "gzip")
                .status())
        .isEqualTo(400);
    assertThat(client.get("/v1/traces").status()).isEqualTo(405);
  }

  @Test
  void sizeLimitHoldsAsSentAndWhileInflating() throws IOException {
    assertThat(client.export(new byte[3 << 20]).status()).isEqualTo(413);
    assertThat(
            client
                .call(
                    "POST",
                    "/v1/traces",
                    Otlp.gzip(new byte[200 << 20]),
                    "content-type",
                    PROTOBUF,
                    "content-encoding",
                    "gzip")
                .status())
        .isEqualTo(413);
    assertThat(client.export(Otlp.trace(1, 1)).status()).isEqualTo(200);
  }

  @Test
  void retryAddsNothingAlsoAfterARestart() {
    byte[] request = Otlp.trace(1, 3);
    assertThat(List.of(client.export(request).status(), client.export(request).status()))
        .containsOnly(200);
    assertThat(client.get("/metrics").text())
        .contains("tempotrace_spans_accepted_total{tenant=\"0\"} 3.0");

    start(SMALL_LIMITS);

    assertThat(client.export(request).status()).isEqualTo(200);
    assertThat(client.get("/metrics").text())
        .contains("tempotrace_spans_accepted_total{tenant=\"0\"} 0.0", "outcome=\"repeated\"} 1.0");
    assertThat(client.count()).isEqualTo(3);
  }

  @Test
  @Timeout(60)
  void fullQueueAnswers429AndRecoversWhenAStalledSenderLeaves() throws Exception {
    byte[] request = Otlp.request(Otlp.span(1, 1, Attributes.of("pad", "x".repeat(500_000))));
    try (Socket stalled = new Socket(InetAddress.getLoopbackAddress(), gateway.httpPort())) {
      stalled
          .getOutputStream()
          .write(
              ("POST /v1/traces HTTP/1.1\r\nHost: localhost\r\nContent-Type: "
                      + PROTOBUF
                      + "\r\nContent-Length: 1000001\r\n\r\n"
                      + "x".repeat(1_000_000))
                  .getBytes(UTF_8));
      awaitMetric("tempotrace_ingest_queue_bytes 1000512.0");

      Client.Answer answer = client.export(request);

      assertThat(answer.status()).isEqualTo(429);
      assertThat(answer.headers().firstValue("retry-after")).contains("1");
      assertThat(client.count()).isZero();
    }
    awaitMetric("tempotrace_ingest_queue_bytes 0.0");
    assertThat(client.export(request).status()).isEqualTo(200);
  }

  @Test
  void brokenLogAnswers503AndNotReadyThenRecovers() throws IOException {
    Path log = data.resolve("store/log");
    Files.delete(log);

    assertThat(client.export(Otlp.trace(1, 1)).status()).isEqualTo(503);
    assertThat(client.get("/readyz").status()).isEqualTo(503);
    assertThat(client.get("/healthz").status()).isEqualTo(200);

    Files.createDirectory(log);
    assertThat(client.export(Otlp.trace(1, 1)).status()).isEqualTo(200);
    assertThat(client.get("/readyz").status()).isEqualTo(200);
    assertThat(client.count()).isEqualTo(1);
  }

  private void awaitMetric(String line) throws InterruptedException {
    while (!client.get("/metrics").text().contains(line)) {
      Thread.sleep(10);
    }
  }
}
