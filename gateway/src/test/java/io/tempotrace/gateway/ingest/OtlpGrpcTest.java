package io.tempotrace.gateway.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.RawGrpc;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** With grpc-java as the client, since it shares no code with the server. */
class OtlpGrpcTest extends GatewayFixture {
  private static final String EXPORT = RawGrpc.EXPORT;

  private ManagedChannel channel;

  @BeforeEach
  void connect() {
    start("ingest: {max_request: 1MiB}");
    channel =
        ManagedChannelBuilder.forAddress("127.0.0.1", gateway.grpcPort()).usePlaintext().build();
  }

  @AfterEach
  void disconnect() {
    channel.shutdownNow();
  }

  @Test
  void bigBatchSucceedsAndOneOverTheLimitIsResourceExhausted() {
    assertThat(
            call(
                EXPORT,
                Otlp.request(Otlp.span(1, 1, Attributes.of("pad", "x".repeat(300 << 10)))),
                null))
        .isEmpty();
    assertThatThrownBy(() -> call(EXPORT, new byte[20 << 20], null))
        .hasMessageStartingWith("RESOURCE_EXHAUSTED");
    assertThatThrownBy(() -> call(EXPORT, new byte[200 << 20], "gzip"))
        .hasMessageStartingWith("RESOURCE_EXHAUSTED")
        .hasMessageContaining("inflated");
    assertThat(call(EXPORT, Otlp.trace(2, 1), "gzip")).isEmpty();
    assertThat(call(EXPORT, new byte[0], null)).isEmpty();
    assertThat(client.count()).isEqualTo(2);
  }

  @Test
  void statusesFollowTheSpecification() throws IOException {
    assertThat(
            ExportTraceServiceResponse.parseFrom(call(EXPORT, Otlp.request(Otlp.span(0, 1)), null))
                .getPartialSuccess()
                .getRejectedSpans())
        .isEqualTo(1);
    assertThatThrownBy(() -> call(EXPORT, new byte[] {10, 100}, null))
        .hasMessageStartingWith("INVALID_ARGUMENT: not OTLP protobuf");
    assertThatThrownBy(() -> call("other.Service/Method", new byte[1], null))
        .hasMessageStartingWith("UNIMPLEMENTED");

    Files.delete(data.resolve("store/log"));
    assertThatThrownBy(() -> call(EXPORT, Otlp.trace(1, 1), null))
        .hasMessageStartingWith("UNAVAILABLE");
  }

  private byte[] call(String method, byte[] request, String compression) {
    return RawGrpc.call(channel, method, request, compression);
  }
}
