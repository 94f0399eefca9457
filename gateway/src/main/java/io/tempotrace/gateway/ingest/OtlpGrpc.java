package io.tempotrace.gateway.ingest;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.gateway.access.Caller;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.http.HttpServerRequestInternal;
import io.vertx.core.internal.http.HttpServerRequestWrapper;
import io.vertx.grpc.common.GrpcMessage;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.common.MessageSizeOverflowException;
import io.vertx.grpc.server.GrpcServer;
import io.vertx.grpc.server.GrpcServerOptions;
import io.vertx.grpc.server.GrpcServerRequest;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** OTLP's {@code Export} calls over gRPC. Messages stay raw bytes, and packed. */
public final class OtlpGrpc implements Handler<HttpServerRequest> {
  public static final String TRACES = "opentelemetry.proto.collector.trace.v1.TraceService/Export";
  public static final String METRICS =
      "opentelemetry.proto.collector.metrics.v1.MetricsService/Export";

  /** One method. {@code callers} names a request's sender, or throws {@link AccessDenied}. */
  public record Export(Receiver receiver, Function<HttpServerRequest, Caller> callers) {}

  private final Ingest ingest;
  private final Map<String, Export> exports;
  private final GrpcServer server;

  /** The call that the gRPC server is about to hand back. An instance serves one event loop. */
  private @Nullable Call starting;

  /** Takes every caller for the operator. */
  public OtlpGrpc(Vertx vertx, Ingest ingest) {
    this(vertx, ingest, request -> Caller.OPERATOR);
  }

  /** {@code callers} names a request's sender, or throws {@link AccessDenied}. */
  public OtlpGrpc(Vertx vertx, Ingest ingest, Function<HttpServerRequest, Caller> callers) {
    this(vertx, ingest, Map.of(TRACES, new Export(ingest.traces(), callers)));
  }

  /** Serves these methods, by their full names. */
  public OtlpGrpc(Vertx vertx, Ingest ingest, Map<String, Export> exports) {
    this.exports = new TreeMap<>(exports);
    this.ingest = ingest;
    this.server =
        GrpcServer.server(
            vertx, new GrpcServerOptions().setMaxMessageSize(ingest.maxRequestBytes()));
    server.callHandler(grpc -> requireNonNull(starting).attach(grpc));
  }

  @Override
  public void handle(HttpServerRequest request) {
    starting = new Call(request);
    server.handle(starting);
    starting = null;
  }

  /** Wraps the request to charge its bytes as they come: the library buffers a whole message. */
  private final class Call extends HttpServerRequestWrapper {
    private @Nullable Upload upload;

    Call(HttpServerRequest request) {
      super((HttpServerRequestInternal) request);
    }

    @Override
    public HttpServerRequest handler(@Nullable Handler<Buffer> handler) {
      return super.handler(
          chunk -> {
            if (handler != null && upload != null && upload.admit(chunk.length())) {
              handler.handle(chunk);
            }
          });
    }

    void attach(GrpcServerRequest<Buffer, Buffer> grpc) {
      Export export = exports.get(grpc.fullMethodName());
      if (export == null) {
        grpc.response()
            .status(GrpcStatus.UNIMPLEMENTED)
            .statusMessage("this port serves only " + String.join(" and ", exports.keySet()))
            .end();
        return;
      }
      Caller caller;
      try {
        caller = export.callers().apply(this);
      } catch (AccessDenied denied) {
        refused(grpc, Refusal.of(denied));
        return;
      }
      Upload started = new Upload(ingest, caller, refusal -> refused(grpc, refusal));
      upload = started;
      grpc.errorHandler(error -> started.abandon());
      grpc.exceptionHandler(failure -> started.abandon());
      grpc.invalidMessageHandler(
          invalid ->
              started.refuse(
                  invalid instanceof MessageSizeOverflowException
                      ? ingest.tooLarge()
                      : malformed("the gRPC frame is broken")));
      grpc.messageHandler(message -> received(grpc, export.receiver(), caller, started, message));
      grpc.endHandler(end -> started.refuse(malformed("the call ended before a whole message")));
    }

    private void received(
        GrpcServerRequest<Buffer, Buffer> grpc,
        Receiver receiver,
        Caller caller,
        Upload started,
        GrpcMessage message) {
      try {
        ByteSink bytes = new ByteSink(message.payload().length());
        message.payload().getBytes(bytes.array(), bytes.extend(message.payload().length()));
        started.finish(
            receiver,
            new Payload(
                bytes,
                false,
                Upload.isGzip(message.encoding()),
                Upload.tenant(caller, this),
                !caller.isOperator()),
            decoded -> {
              if (!response().closed() && !grpc.response().isCancelled()) {
                grpc.response()
                    .encoding("identity")
                    .endMessage(
                        GrpcMessage.message("identity", OtlpReplies.success(decoded, false)));
              }
            });
      } catch (Refusal refusal) {
        started.refuse(refusal);
      }
    }

    private void refused(GrpcServerRequest<Buffer, Buffer> grpc, Refusal refusal) {
      if (!response().closed() && !response().ended() && !grpc.response().isCancelled()) {
        grpc.response().headers().set("grpc-accept-encoding", "gzip");
        grpc.response()
            .status(GrpcStatus.valueOf(refusal.reason().grpcStatus))
            .statusMessage(refusal.text())
            .end();
      }
    }
  }

  private static Refusal malformed(String cause) {
    return new Refusal(Refusal.Reason.MALFORMED, cause);
  }
}
