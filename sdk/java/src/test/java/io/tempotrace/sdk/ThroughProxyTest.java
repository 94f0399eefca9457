package io.tempotrace.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ThroughProxyTest {
  private static final Path CHECKOUT = Path.of(System.getProperty("tempotrace.root"));

  @TempDir Path data;

  @Test
  void aJavaServiceCallsAPythonOneAndLogicalTimeOrdersTheTrace() throws Exception {
    Path python =
        Path.of(
            requireNonNullElse(System.getenv("TEMPOTRACE_VENV"), CHECKOUT + "/sdk/python/.venv"),
            "bin",
            "python");
    Assumptions.assumeTrue(
        Files.isExecutable(python), "sdk/python/check has not made its virtual environment");
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    String url = "http://127.0.0.1:" + port;
    ProcessBuilder command =
        new ProcessBuilder(python.toString(), CHECKOUT + "/sdk/java/src/test/callee.py")
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    command
        .environment()
        .putAll(
            Map.of(
                "OTEL_PROPAGATORS",
                "tracecontext,tempotrace",
                "TEMPOTRACE_URL",
                url,
                "TEMPOTRACE_NODE",
                "python-host",
                "TEMPOTRACE_BOUND_FILE",
                "none",
                "TEMPOTRACE_SPOOL_DIR",
                data + "/spool"));
    Process callee = command.start();
    String route =
        "proxy: [{listen: any, node: proxy-host, upstream: 'http://127.0.0.1:%s'}]"
            .formatted(callee.inputReader(UTF_8).readLine());
    try (Gateway gateway =
        Gateway.start(
            data.resolve("store"),
            GatewayConfig.of(YamlValue.parse(route)),
            new Endpoints("127.0.0.1", port, Endpoints.OFF),
            false)) {
      String trace = url + "/api/v1/traces/" + call(url, gateway.proxyPorts().get(0));
      assertThat(callee.waitFor()).isZero();
      await().atMost(Duration.ofMinutes(1)).until(() -> get(trace).path("span_count").asInt() == 6);

      List<JsonNode> spans = new ArrayList<>();
      get(trace).get("spans").forEach(spans::add);
      spans.sort(Comparator.comparingLong(span -> span.get("lamport").asLong()));
      List<LogicalTime> times =
          spans.stream()
              .map(
                  span ->
                      LogicalTime.fromColumns(
                          span.get("lamport").asLong(), span.get("sketch").asText()))
              .toList();
      assertThat(spans.stream().map(span -> span.get("node").asText()))
          .containsExactly(
              "java-host", "java-host", "proxy-host", "python-host", "python-host", "java-host");
      assertThat(IntStream.range(1, 6))
          .allMatch(
              i ->
                  times.get(i - 1).mayPrecede(times.get(i))
                      && !times.get(i).mayPrecede(times.get(i - 1)));
      assertThat(
              Stream.of("java-host", "proxy-host", "python-host")
                  .map(node -> Participants.sketch(0, 0, 0, node))
                  .reduce(Sketch::union))
          .hasValue(times.get(5).levels().get(0));
      assertThat(get(trace + "/analysis").get("partial").asBoolean(true)).isFalse();
    } finally {
      callee.destroyForcibly();
    }
  }

  private static String call(String gateway, int proxyPort) throws Exception {
    try (OpenTelemetrySdk sdk =
        Sdk.with(
            "otel.traces.exporter=otlp",
            "otel.exporter.otlp.protocol=http/protobuf",
            "otel.exporter.otlp.endpoint=" + gateway)) {
      Tracer tracer = sdk.getTracer("caller");
      Span root = tracer.spanBuilder("request").startSpan();
      Context inRoot = Context.root().with(root);
      Span call =
          tracer.spanBuilder("call").setSpanKind(SpanKind.CLIENT).setParent(inRoot).startSpan();
      HttpRequest.Builder request =
          HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + proxyPort))
              .version(HttpClient.Version.HTTP_1_1);
      Sdk.inject(sdk, inRoot.with(call)).forEach(request::header);
      HttpResponse<Void> answer =
          HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.discarding());
      Sdk.extract(
          sdk,
          inRoot,
          Map.of(TtExt.HEADER_NAME, answer.headers().firstValue(TtExt.HEADER_NAME).orElseThrow()));
      call.end();
      tracer.spanBuilder("afterwards").setParent(inRoot).startSpan().end();
      root.end();
      return root.getSpanContext().getTraceId();
    }
  }

  private static JsonNode get(String url) throws Exception {
    return new ObjectMapper()
        .readTree(
            HttpClient.newHttpClient()
                .send(
                    HttpRequest.newBuilder(URI.create(url)).build(),
                    HttpResponse.BodyHandlers.ofString())
                .body());
  }
}
