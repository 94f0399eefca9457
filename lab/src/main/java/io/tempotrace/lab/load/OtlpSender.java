package io.tempotrace.lab.load;

import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.SocketAddress;
import io.vertx.grpc.client.GrpcClient;
import io.vertx.grpc.client.InvalidStatusException;
import io.vertx.grpc.common.GrpcMessageDecoder;
import io.vertx.grpc.common.GrpcMessageEncoder;
import io.vertx.grpc.common.GrpcReadStream;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.common.ServiceMethod;
import io.vertx.grpc.common.ServiceName;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Sends OTLP to any receiver, and retries as the specification says. Thread-safe; calls block. */
public final class OtlpSender implements AutoCloseable {
  private static final int MAX_ATTEMPTS = 600;
  private static final long RETRY_MS = 100;
  private static final ServiceMethod<Buffer, Buffer> EXPORT =
      ServiceMethod.client(
          ServiceName.create("opentelemetry.proto.collector.trace.v1.TraceService"),
          "Export",
          GrpcMessageEncoder.IDENTITY,
          GrpcMessageDecoder.IDENTITY);

  private final URI address;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final @Nullable Vertx vertx;
  private final @Nullable GrpcClient grpc;
  private final AtomicLong retries = new AtomicLong();

  /**
   * Takes {@code grpc://host:port}, or an HTTP address to which /v1/traces is added if it has no
   * path.
   */
  public OtlpSender(URI address) {
    this.address =
        address.getPath() == null || address.getPath().length() <= 1
            ? address.resolve("/v1/traces")
            : address;
    this.vertx = "grpc".equals(address.getScheme()) ? Vertx.vertx() : null;
    this.grpc = vertx == null ? null : GrpcClient.client(vertx);
  }

  /** Returns once every span is acknowledged. */
  public void send(byte[] request) throws IOException, InterruptedException {
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      Optional<byte[]> reply = grpc != null ? overGrpc(grpc, request) : overHttp(request);
      if (reply.isPresent()) {
        var partial = ExportTraceServiceResponse.parseFrom(reply.get()).getPartialSuccess();
        if (partial.getRejectedSpans() > 0) {
          throw new IOException(
              address
                  + " rejected "
                  + partial.getRejectedSpans()
                  + " spans: "
                  + partial.getErrorMessage());
        }
        return;
      }
      retries.incrementAndGet();
      Thread.sleep(RETRY_MS);
    }
    throw new IOException(address + " was still busy after " + MAX_ATTEMPTS + " attempts");
  }

  public long retries() {
    return retries.get();
  }

  @Override
  public void close() {
    if (vertx != null) {
      vertx.close().await();
    }
  }

  private Optional<byte[]> overHttp(byte[] request) throws IOException, InterruptedException {
    HttpRequest post =
        HttpRequest.newBuilder(address)
            .timeout(Duration.ofMinutes(1))
            .header("content-type", "application/x-protobuf")
            .POST(HttpRequest.BodyPublishers.ofByteArray(request))
            .build();
    HttpResponse<byte[]> response;
    try {
      response = http.send(post, HttpResponse.BodyHandlers.ofByteArray());
    } catch (ConnectException e) {
      throw new IOException("nothing listens at " + address, e);
    }
    if (List.of(429, 502, 503, 504).contains(response.statusCode())) {
      return Optional.empty();
    } else if (response.statusCode() / 100 != 2) {
      throw new IOException(address + " answered " + response.statusCode());
    }
    boolean protobuf =
        response.headers().firstValue("content-type").orElse("").contains("protobuf");
    return Optional.of(protobuf ? response.body() : new byte[0]);
  }

  private Optional<byte[]> overGrpc(GrpcClient client, byte[] request)
      throws IOException, InterruptedException {
    try {
      Future<Buffer> reply =
          client
              .request(
                  SocketAddress.inetSocketAddress(address.getPort(), address.getHost()), EXPORT)
              .compose(call -> call.send(Buffer.buffer(request)).compose(GrpcReadStream::last));
      return Optional.of(
          reply.toCompletionStage().toCompletableFuture().get(1, TimeUnit.MINUTES).getBytes());
    } catch (ExecutionException | TimeoutException e) {
      if (e.getCause() instanceof InvalidStatusException status
          && status.actualStatus() == GrpcStatus.UNAVAILABLE) {
        return Optional.empty();
      }
      throw new IOException(address + " failed: " + e.getMessage(), e);
    }
  }
}
