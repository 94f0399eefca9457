package io.tempotrace.gateway.ingest;

import static org.assertj.core.api.Assertions.assertThat;

import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporter;
import io.opentelemetry.exporter.otlp.trace.OtlpGrpcSpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.export.BatchSpanProcessor;
import io.opentelemetry.sdk.trace.export.SpanExporter;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.server.StartException;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StockExporterTest extends GatewayFixture {
  /** Only the port differs from the exporter's defaults, since another gateway may hold 4317. */
  @ParameterizedTest
  @CsvSource({"grpc,", "http,", "grpc,gzip", "http,gzip"})
  void openTelemetrysJavaExporterDelivers(String protocol, String compression) {
    start("");
    try (SdkTracerProvider provider =
        SdkTracerProvider.builder()
            .addSpanProcessor(BatchSpanProcessor.builder(exporter(protocol, compression)).build())
            .build()) {
      for (int i = 0; i < 600; i++) {
        provider
            .get("test")
            .spanBuilder("op")
            .setAttribute("pad", "x".repeat(1000))
            .startSpan()
            .addEvent("seen")
            .end();
      }
      assertThat(provider.forceFlush().join(60, TimeUnit.SECONDS).isSuccess()).isTrue();
    }

    assertThat(
            client.rows(
                "SELECT count(*), min(service), min(scope->>'name'), min(events->0->>'name') FROM spans"))
        .isEqualTo("[[600,'unknown_service:java','test','seen']]");
  }

  @Test
  void exportersWithNoSettingsAtAllReachTheDefaultPorts() {
    try {
      gateway =
          Gateway.start(data, GatewayConfig.DEFAULT, new Endpoints("127.0.0.1", 4318, 4317), false);
    } catch (StartException busy) {
      Assumptions.abort("skipped: " + busy.getMessage());
    }
    for (SpanExporter exporter :
        List.of(OtlpGrpcSpanExporter.getDefault(), OtlpHttpSpanExporter.getDefault())) {
      try (SdkTracerProvider provider =
          SdkTracerProvider.builder()
              .addSpanProcessor(BatchSpanProcessor.builder(exporter).build())
              .build()) {
        provider.get("test").spanBuilder("op").startSpan().end();
      }
    }

    assertThat(new Client("http://127.0.0.1:4318").count()).isEqualTo(2);
  }

  private SpanExporter exporter(String protocol, String compression) {
    var grpc = OtlpGrpcSpanExporter.builder().setEndpoint("http://127.0.0.1:" + gateway.grpcPort());
    var http = OtlpHttpSpanExporter.builder().setEndpoint(client.url() + "/v1/traces");
    if (compression != null) {
      grpc.setCompression(compression);
      http.setCompression(compression);
    }
    return protocol.equals("grpc") ? grpc.build() : http.build();
  }
}
