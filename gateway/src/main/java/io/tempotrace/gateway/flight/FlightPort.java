package io.tempotrace.gateway.flight;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.InvalidProtocolBufferException;
import io.tempotrace.gateway.access.AccessDenied;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Guard;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.query.sql.SqlLimits;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.grpc.common.GrpcMessage;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.server.GrpcProtocol;
import io.vertx.grpc.server.GrpcServer;
import io.vertx.grpc.server.GrpcServerOptions;
import io.vertx.grpc.server.GrpcServerRequest;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Arrow Flight SQL, with flight-core's messages on Vert.x's gRPC server. Its own server would bring
 * a second gRPC stack, with TLS and access rules to be kept in step with ours. An instance serves
 * one event loop.
 */
public final class FlightPort implements Handler<HttpServerRequest> {
  /** Whoever may call this route may call Flight. */
  private static final String LIKE_ROUTE = "/api/v1/sql";

  private static final int MESSAGE_BYTES = 1 << 20;

  private final Guard guard;
  private final SqlRoutes.Runner runner;
  private final SqlLimits limits;
  private final Workers queries;
  private final GrpcServer server;

  /** The request that the gRPC server is about to hand back. */
  private @Nullable HttpServerRequest starting;

  public FlightPort(
      Vertx vertx, Guard guard, SqlRoutes.Runner runner, SqlLimits limits, Workers queries) {
    this.guard = guard;
    this.runner = runner;
    this.limits = limits;
    this.queries = queries;
    this.server =
        GrpcServer.server(
            vertx,
            new GrpcServerOptions()
                .setMaxMessageSize(MESSAGE_BYTES)
                .removeEnabledProtocol(GrpcProtocol.WEB)
                .removeEnabledProtocol(GrpcProtocol.WEB_TEXT));
    server.callHandler(grpc -> attach(requireNonNull(starting), grpc));
  }

  @Override
  public void handle(HttpServerRequest request) {
    starting = request;
    server.handle(request);
    starting = null;
  }

  private void attach(HttpServerRequest request, GrpcServerRequest<Buffer, Buffer> grpc) {
    Call call = new Call(request.response(), grpc.response());
    grpc.exceptionHandler(failure -> call.abandon());
    grpc.errorHandler(error -> call.abandon());
    grpc.messageHandler(unwanted -> {});
    grpc.invalidMessageHandler(
        invalid ->
            call.end(
                GrpcStatus.RESOURCE_EXHAUSTED,
                "a message must be whole, and at most " + MESSAGE_BYTES + " bytes"));
    Caller caller;
    try {
      caller = guard.admit(request, LIKE_ROUTE);
    } catch (AccessDenied denied) {
      call.fail(denied);
      return;
    }
    FlightService.Method method = FlightService.Method.named(grpc.fullMethodName());
    if (method == null) {
      call.end(
          GrpcStatus.UNIMPLEMENTED,
          "this port serves read-only Flight SQL, without parameters; see docs/sql.md");
      return;
    }
    grpc.endHandler(end -> call.end(GrpcStatus.OK, ""));
    grpc.messageHandler(
        message -> {
          grpc.messageHandler(further -> {});
          grpc.endHandler(end -> {});
          submit(caller, method, message, call);
        });
  }

  private void submit(Caller caller, FlightService.Method method, GrpcMessage message, Call call) {
    if (!message.encoding().equals("identity")) {
      call.end(GrpcStatus.UNIMPLEMENTED, "send requests without compression");
      return;
    }
    byte[] bytes = message.payload().getBytes();
    Queries scoped = new Queries(runner.as(caller), caller.tenants(), limits, call.cancellation);
    try {
      queries.submit(
          caller,
          call.cancellation,
          () -> {
            try {
              new FlightService(scoped, call).answer(method, bytes);
              call.end(GrpcStatus.OK, "");
            } catch (InvalidProtocolBufferException e) {
              call.end(
                  GrpcStatus.INVALID_ARGUMENT,
                  "the command, ticket or handle is not one of Flight SQL");
            } catch (IOException | RuntimeException | OutOfMemoryError | StackOverflowError e) {
              call.fail(e);
            }
          });
    } catch (ApiException refused) {
      call.fail(refused);
    }
  }
}
