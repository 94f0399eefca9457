package io.tempotrace.gateway.flight;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.MessageLite;
import com.google.protobuf.UnsafeByteOperations;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.query.sql.Cancellation;
import io.vertx.core.Context;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.grpc.common.GrpcMessage;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.server.GrpcServerResponse;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.Executors;
import org.apache.arrow.flight.impl.Flight.FlightData;

/** The answer to one call. Made on its event loop; then written from any one thread. */
final class Call {
  /** The continuation marker and the header's length, which start an IPC message. */
  private static final int IPC_PREFIX_BYTES = 8;

  final Cancellation cancellation = new Cancellation();

  private final Context context = requireNonNull(Vertx.currentContext());
  private final HttpServerResponse http;
  private final GrpcServerResponse<Buffer, Buffer> grpc;
  private volatile boolean stalled;

  Call(HttpServerResponse http, GrpcServerResponse<Buffer, Buffer> grpc) {
    this.http = http;
    this.grpc = grpc.encoding("identity");
    http.closeHandler(closed -> abandon());
  }

  /** The client has gone. */
  void abandon() {
    // Cancelling takes a lock, which an event loop must not wait for.
    context.executeBlocking(Executors.callable(cancellation::cancel), false);
  }

  /** Blocks until the message has left, so that a slow client costs no memory. */
  void send(MessageLite message) throws IOException {
    GrpcMessage framed = GrpcMessage.message("identity", Buffer.buffer(message.toByteArray()));
    Promise<Void> written = Promise.promise();
    context.runOnContext(
        now -> {
          if (isOpen()) {
            grpc.writeMessage(framed).onComplete(written);
          } else {
            written.fail("the call is closed");
          }
        });
    try {
      Reply.awaitSent(written.future());
    } catch (IOException e) {
      stalled = true;
      throw e;
    }
  }

  /** Sends one message of an Arrow IPC stream. */
  void sendArrow(byte[] ipc) throws IOException {
    int header = ByteBuffer.wrap(ipc).order(ByteOrder.LITTLE_ENDIAN).getInt(4);
    int body = IPC_PREFIX_BYTES + header;
    send(
        FlightData.newBuilder()
            .setDataHeader(UnsafeByteOperations.unsafeWrap(ipc, IPC_PREFIX_BYTES, header))
            .setDataBody(UnsafeByteOperations.unsafeWrap(ipc, body, ipc.length - body))
            .build());
  }

  void fail(Throwable failure) {
    if (stalled) {
      context.runOnContext(now -> http.reset()); // A status would queue behind what is unread.
      return;
    }
    ApiException error = ApiException.of(failure);
    end(
        switch (error.status()) {
          case 400 -> GrpcStatus.INVALID_ARGUMENT;
          case 401 -> GrpcStatus.UNAUTHENTICATED;
          case 403 -> GrpcStatus.PERMISSION_DENIED;
          case 408 -> GrpcStatus.DEADLINE_EXCEEDED;
          case 422, 429 -> GrpcStatus.RESOURCE_EXHAUSTED;
          case 501 -> GrpcStatus.UNIMPLEMENTED;
          case 503 -> GrpcStatus.UNAVAILABLE;
          default -> GrpcStatus.INTERNAL;
        },
        String.valueOf(error.getMessage()));
  }

  /** Only the first call counts. */
  void end(GrpcStatus status, String message) {
    context.runOnContext(
        now -> {
          if (isOpen()) {
            grpc.status(status).statusMessage(message).end();
          }
        });
  }

  private boolean isOpen() {
    return !http.closed() && !http.ended() && !grpc.isCancelled();
  }
}
