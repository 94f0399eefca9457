package io.tempotrace.p4.runtime;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.rpc.Code;
import com.google.rpc.Status;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.formats.text.Excerpts;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.SocketAddress;
import io.vertx.grpc.client.GrpcClient;
import io.vertx.grpc.client.GrpcClientOptions;
import io.vertx.grpc.client.GrpcClientRequest;
import io.vertx.grpc.client.GrpcClientResponse;
import io.vertx.grpc.common.GrpcMessageDecoder;
import io.vertx.grpc.common.GrpcMessageEncoder;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.common.ServiceMethod;
import io.vertx.grpc.common.ServiceName;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import p4.v1.P4RuntimeOuterClass;

/** One gRPC connection to a P4Runtime server. Its calls block, so keep them off the event loops. */
final class Channel {
  /** What Stratum and PI take; a pipeline that is read back can be as large. */
  private static final int MAX_ANSWER_BYTES = 256 << 20;

  /** A failed write has a result for each update in its trailer; gRPC's usual limit is 8 KiB. */
  private static final int MAX_TRAILER_BYTES = 1 << 20;

  private static final ServiceName SERVICE = ServiceName.create("p4.v1.P4Runtime");

  private final Context context;
  private final GrpcClient client;
  private final Target target;
  private final Set<Consumer<SwitchException>> waiting = ConcurrentHashMap.newKeySet();
  private volatile @Nullable SwitchException closed;

  Channel(Context context, Target target) {
    this.context = context;
    this.target = target;
    HttpClientOptions http =
        new HttpClientOptions()
            .setProtocolVersion(HttpVersion.HTTP_2)
            .setHttp2ClearTextUpgrade(false)
            .setConnectTimeout((int) target.timeout().toMillis())
            .setInitialSettings(new Http2Settings().setMaxHeaderListSize(MAX_TRAILER_BYTES));
    if (target.tls() != null) {
      target.tls().accept(http.setSsl(true).setUseAlpn(true));
    }
    client =
        GrpcClient.client(
            context.owner(), new GrpcClientOptions().setMaxMessageSize(MAX_ANSWER_BYTES), http);
  }

  /** Sends one message, and returns all that come back. */
  <T extends Message> List<T> call(String method, Message request, T answer, Duration timeout) {
    CompletableFuture<List<T>> done = new CompletableFuture<>();
    List<T> answers = new ArrayList<>();
    AtomicLong bytes = new AtomicLong();
    Consumer<SwitchException> abort = done::completeExceptionally;
    waiting.add(abort);
    open(
        method,
        answer,
        call -> call.timeout(timeout.toMillis(), TimeUnit.MILLISECONDS).end(request),
        message -> {
          if (bytes.addAndGet(message.getSerializedSize()) <= MAX_ANSWER_BYTES) {
            answers.add(message);
          } else {
            close(new SwitchException("the answer to " + method + " is larger than 256 MiB"));
          }
        },
        failure -> {
          if (failure == null) {
            done.complete(answers);
          } else {
            done.completeExceptionally(failure);
          }
        });
    try {
      return await(done, method, timeout);
    } finally {
      waiting.remove(abort);
    }
  }

  /** Starts a call. The handlers run on the event loop; {@code ended} gets null for success. */
  <T extends Message> void open(
      String method,
      T answer,
      Consumer<GrpcClientRequest<Message, T>> opened,
      Consumer<T> received,
      Consumer<@Nullable SwitchException> ended) {
    if (closed != null) {
      ended.accept(closed);
      return;
    }
    ServiceMethod<T, Message> service =
        ServiceMethod.client(
            SERVICE, method, GrpcMessageEncoder.encoder(), GrpcMessageDecoder.decoder(answer));
    Handler<Throwable> broken = cause -> ended.accept(unreachable(cause));
    context.runOnContext(
        now ->
            Future.succeededFuture()
                .compose(
                    unused ->
                        client.request(
                            SocketAddress.inetSocketAddress(target.port(), target.host()), service))
                .compose(
                    call -> {
                      call.exceptionHandler(broken);
                      opened.accept(call);
                      return call.response();
                    })
                .onFailure(broken)
                .onSuccess(
                    response -> {
                      response.handler(received::accept);
                      response.invalidMessageHandler(broken::handle);
                      response.exceptionHandler(broken);
                      response
                          .end()
                          .onComplete(
                              end -> {
                                if (response.status() == null) {
                                  broken.handle(
                                      end.failed()
                                          ? end.cause()
                                          : new IOException("the answer has no status"));
                                } else {
                                  ended.accept(
                                      response.status() == GrpcStatus.OK
                                          ? null
                                          : refusal(method, response));
                                }
                              });
                    }));
  }

  /** Waits. A server that stays silent loses the connection, as nothing is known of its state. */
  <T> T await(CompletableFuture<T> result, String what, Duration timeout) {
    try {
      return result.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof SwitchException known ? known : unreachable(e);
    } catch (TimeoutException e) {
      SwitchException silent =
          new SwitchException(
              Code.DEADLINE_EXCEEDED,
              "%s did not answer %s within %s"
                  .formatted(target.address(), what, Durations.describe(timeout.toNanos())),
              List.of());
      close(silent);
      throw silent;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SwitchException("the gateway is stopping");
    }
  }

  void onLoop(Runnable task) {
    context.runOnContext(now -> task.run());
  }

  /** Why it was closed, or null. */
  @Nullable SwitchException closed() {
    return closed;
  }

  synchronized void close(SwitchException why) {
    if (closed == null) {
      closed = why;
      waiting.forEach(abort -> abort.accept(why));
      client.close();
    }
  }

  private SwitchException unreachable(Throwable failure) {
    Throwable cause = failure;
    while (cause.getCause() != null) {
      cause = cause.getCause();
    }
    return new SwitchException(
        Code.UNAVAILABLE,
        "no %sconnection to %s (%s)"
            .formatted(
                target.tls() == null ? "" : "TLS ",
                target.address(),
                Excerpts.shorten(requireNonNullElse(cause.getMessage(), cause.toString()), 200)),
        List.of());
  }

  private static SwitchException refusal(String method, GrpcClientResponse<?, ?> response) {
    Code code = requireNonNullElse(Code.forNumber(response.status().code), Code.UNKNOWN);
    String message = requireNonNullElse(response.statusMessage(), "");
    return new SwitchException(
        code,
        method + " gave " + code + (message.isEmpty() ? "" : ": " + Excerpts.shorten(message, 300)),
        details(response));
  }

  private static List<P4RuntimeOuterClass.Error> details(GrpcClientResponse<?, ?> response) {
    // An answer with no message has its trailers among the headers.
    String name = "grpc-status-details-bin";
    String trailer = response.headers().get(name);
    if (trailer == null && response.trailers() != null) {
      trailer = response.trailers().get(name);
    }
    List<P4RuntimeOuterClass.Error> errors = new ArrayList<>();
    try {
      for (Any detail :
          Status.parseFrom(Base64.getDecoder().decode(requireNonNullElse(trailer, "")))
              .getDetailsList()) {
        errors.add(P4RuntimeOuterClass.Error.parseFrom(detail.getValue()));
      }
      return errors;
    } catch (InvalidProtocolBufferException | IllegalArgumentException e) {
      return List.of();
    }
  }
}
