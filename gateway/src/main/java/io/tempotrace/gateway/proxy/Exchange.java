package io.tempotrace.gateway.proxy;

import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpClosedException;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.StreamResetException;
import io.vertx.core.net.NetSocket;
import io.vertx.core.streams.ReadStream;
import io.vertx.core.streams.WriteStream;
import java.io.EOFException;
import java.util.Set;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request and its answer, passed on piece by piece on one event loop. A full side pauses the
 * other.
 *
 * <p>This stands on Vert.x's own server and client. vertx-http-proxy holds a response's head back
 * until its first byte, and keeps the whole answer to an HTTP/1.0 caller in memory.
 */
final class Exchange {
  private static final Logger LOG = LoggerFactory.getLogger(Exchange.class);
  private static final Set<String> REPEATABLE = Set.of("GET", "HEAD", "OPTIONS");
  private static final String GRPC_STATUS = "grpc-status";
  private static final long INTERNAL_ERROR = 2;
  private static final long CANCEL = 8;

  private final Vertx vertx;
  private final ProxyRoute route;
  private final Upstream upstream;
  private final HttpServerRequest in;
  private final HttpServerResponse back;
  private final Passage passage;
  private final ProxySpan.Progress progress;

  private @Nullable HttpClientRequest out;
  private @Nullable Buffer lastPiece;
  private long timer = -1;
  private long lastSentNs;
  private boolean admitted;
  private boolean awaitsContinue;
  private boolean repeated;
  private boolean done;

  Exchange(Vertx vertx, ProxyRoute route, Upstream upstream, HttpServerRequest in) {
    this.vertx = vertx;
    this.route = route;
    this.upstream = upstream;
    this.in = in;
    back = in.response();
    passage = new Passage(route, in);
    progress = passage.progress;
  }

  void start() {
    awaitsContinue = in.headers().contains("expect", "100-continue", true);
    in.pause().exceptionHandler(failure -> cancel());
    back.closeHandler(closed -> cancel()).exceptionHandler(failure -> cancel());
    if (in.method().name().equals("CONNECT")) {
      fail(Outcome.REFUSED, 501, "the proxy does not open CONNECT tunnels");
    } else if (!route.slots.tryAcquire()) {
      back.putHeader("retry-after", "1");
      fail(Outcome.REFUSED, 503, "the route is at its max_requests; retry shortly");
    } else {
      admitted = true;
      watch();
      open();
    }
  }

  /** Fails the exchange once nothing has moved for the route's timeout. */
  private void watch() {
    long leftNs = lastSentNs + route.options.timeout().toNanos() - passage.elapsedNs();
    if (leftNs > 0) {
      timer = vertx.setTimer(leftNs / 1_000_000 + 1, fired -> watch());
    } else {
      fail(Outcome.TIMED_OUT, 504, "the upstream did not answer within the route's timeout");
    }
  }

  private void open() {
    upstream.open(in).onComplete(opened -> guarded(() -> send(opened)), this::upstreamFailed);
  }

  private void send(HttpClientRequest request) {
    out = request.exceptionHandler(ProxyListeners::connectionFailed);
    if (done) {
      request.reset(CANCEL);
      return;
    }
    Upstream.copyHeaders(in, passage.client(), request.headers());
    passage.stampRequest(request.headers());
    request.response().onComplete(answer -> guarded(() -> receive(answer)), this::upstreamFailed);
    if (progress.requestEndNs != Span.ABSENT) {
      request.end();
      return;
    }
    boolean sized = request.headers().contains("content-length");
    if (Upstream.isWebSocket(in)) {
      request.connect();
    } else if (awaitsContinue
        || Upstream.isGrpc(in)
        || in.headers().contains("transfer-encoding")) {
      // The upstream may have to speak before the caller sends anything.
      request.continueHandler(go -> letBodyCome()).setChunked(!sized).writeHead();
    }
    in.handler(
            piece -> {
              if (!sized && !request.isChunked()) {
                guarded(() -> request.setChunked(true));
              }
              awaitsContinue = false;
              if (!done) {
                progress.requestBytes += piece.length();
                lastSentNs = passage.elapsedNs();
                pass(piece, in, request);
              }
            })
        .endHandler(
            end -> {
              if (!done) {
                // An upgrade's head is the whole of it.
                if (!Upstream.isWebSocket(in)) {
                  request.end();
                }
                progress.requestEndNs = passage.elapsedNs();
              }
            })
        .resume();
  }

  private void letBodyCome() {
    if (awaitsContinue && !done) {
      awaitsContinue = false;
      back.writeContinue();
    }
  }

  private void receive(HttpClientResponse answer) {
    answer.exceptionHandler(this::upstreamFailed);
    if (done) {
      return;
    }
    vertx.cancelTimer(timer);
    progress.responseStartNs = passage.elapsedNs();
    progress.status = answer.statusCode();
    back.setStatusCode(answer.statusCode());
    HopByHop.copyRest(answer.headers(), back.headers());
    passage.stampResponse(back.headers());
    if (answer.statusCode() == 101) {
      tunnel(answer);
      return;
    }
    String declared = back.headers().get("content-length");
    long length = declared == null ? -1 : Long.parseLong(declared.strip());
    boolean bodiless =
        in.method().name().equals("HEAD")
            || answer.statusCode() == 204
            || answer.statusCode() == 304;
    back.setChunked(length < 0 && !bodiless);
    // A gRPC error with no messages must stay one frame, which also ends the stream.
    if (!bodiless && !answer.headers().contains(GRPC_STATUS)) {
      // After what has arrived with the head, so that a short answer leaves in one write.
      vertx.runOnContext(later -> writeHead());
    }
    answer
        .handler(
            piece -> {
              if (done || piece.length() == 0) {
                return;
              }
              progress.responseBytes += piece.length();
              if (progress.responseBytes == length) {
                lastPiece = piece;
              } else {
                pass(piece, answer, back);
              }
            })
        .endHandler(end -> guarded(() -> complete(answer, bodiless ? 0 : length)));
  }

  private void writeHead() {
    if (!done && !back.headWritten()) {
      if (in.version() == HttpVersion.HTTP_1_0) {
        back.write(Buffer.buffer());
      } else {
        back.writeHead();
      }
    }
  }

  private void complete(HttpClientResponse answer, long length) {
    if (done) {
      return;
    } else if (progress.responseBytes < length) {
      upstreamFailed(new EOFException("the answer is shorter than its Content-Length"));
      return;
    }
    String grpcStatus = answer.getHeader(GRPC_STATUS);
    MultiMap trailers = answer.trailers();
    if (grpcStatus == null && !trailers.isEmpty()) {
      grpcStatus = trailers.get(GRPC_STATUS);
      HopByHop.copyRest(trailers, back.trailers());
      if (trailers.contains(TtExt.HEADER_NAME)) {
        passage.stampResponse(back.trailers());
      }
    }
    if (grpcStatus != null && grpcStatus.matches("\\d{1,2}")) {
      progress.grpcStatus = Integer.parseInt(grpcStatus);
    }
    // After a refused upgrade, Vert.x would not use the connection again or close it.
    if (Upstream.isWebSocket(in)) {
      answer.request().connection().close();
    }
    finish(Outcome.ANSWERED);
    // Only the close tells an HTTP/1.0 caller where an answer of no stated length ends.
    end(lastPiece, length < 0 && in.version() == HttpVersion.HTTP_1_0);
  }

  private void tunnel(HttpClientResponse answer) {
    if (!Upstream.isWebSocket(in)) {
      throw new IllegalStateException("the upstream switched protocols unasked");
    }
    NetSocket far = answer.netSocket().pause();
    back.putHeader("connection", "upgrade").putHeader("upgrade", "websocket");
    in.toNetSocket()
        .onComplete(
            near -> {
              join(near, far, bytes -> progress.requestBytes += bytes);
              join(far, near, bytes -> progress.responseBytes += bytes);
            },
            failure -> {
              far.close();
              cancel();
            });
  }

  private void join(NetSocket from, NetSocket to, IntConsumer count) {
    from.exceptionHandler(ProxyListeners::connectionFailed)
        .handler(
            piece -> {
              if (!done) {
                count.accept(piece.length());
                pass(piece, from, to);
              }
            })
        .endHandler(
            end -> {
              finish(Outcome.ANSWERED);
              to.resume().close();
            })
        // What waited for this side to drain must still reach its end.
        .closeHandler(closed -> to.resume())
        .resume();
  }

  private static void pass(Buffer piece, ReadStream<Buffer> from, WriteStream<Buffer> to) {
    Future<Void> written = to.write(piece);
    if (!written.failed() && to.writeQueueFull()) {
      from.pause();
      to.drainHandler(drained -> from.resume());
    }
  }

  private void upstreamFailed(Throwable failure) {
    if (done) {
      return;
    }
    LOG.debug("the upstream {} failed", route.options.upstream(), failure);
    if (progress.responseStartNs != Span.ABSENT && back.headWritten()) {
      finish(Outcome.CUT);
      if (in.version() == HttpVersion.HTTP_2) {
        long code = failure instanceof StreamResetException reset ? reset.getCode() : 0;
        back.reset(code == 0 ? INTERNAL_ERROR : code);
      } else {
        in.connection().close();
      }
    } else if (failure instanceof HttpClosedException && mayRepeat()) {
      repeated = true;
      open();
    } else if (failure instanceof io.netty.channel.ConnectTimeoutException) {
      fail(Outcome.TIMED_OUT, 504, "the upstream did not accept a connection in time");
    } else {
      String cause =
          failure instanceof javax.net.ssl.SSLException
              ? "TLS with the upstream failed; check the route's upstream_tls"
              : out == null
                  ? "the upstream cannot be reached"
                  : "the upstream gave no whole answer";
      fail(Outcome.UPSTREAM_FAILED, 502, cause);
    }
  }

  /** An upstream may close an idle connection just as we use it. */
  private boolean mayRepeat() {
    return !repeated
        && progress.responseStartNs == Span.ABSENT
        && progress.requestEndNs != Span.ABSENT
        && progress.requestBytes == 0
        && REPEATABLE.contains(in.method().name())
        && !Upstream.isWebSocket(in);
  }

  private void fail(Outcome outcome, int status, String message) {
    if (done) {
      return;
    }
    if (progress.responseStartNs != Span.ABSENT) {
      back.setChunked(false).headers().clear();
    }
    progress.status = status;
    passage.stampResponse(back.headers());
    finish(outcome);
    back.setStatusCode(status).putHeader("content-type", "application/json");
    end(
        Buffer.buffer(
            "{\"error\":{\"code\":\"%s\",\"message\":\"%s\"}}"
                .formatted(Labels.of(outcome), message)),
        false);
  }

  private void end(@Nullable Buffer piece, boolean thenClose) {
    // A caller that was never told to continue may or may not send its body.
    boolean close = thenClose || (awaitsContinue && in.version() != HttpVersion.HTTP_2);
    if (close && !back.headWritten()) {
      back.putHeader("connection", "close");
    }
    Future<Void> ended = piece == null ? back.end() : back.end(piece);
    if (close) {
      ended.onComplete(sent -> in.connection().close());
    }
  }

  private void cancel() {
    finish(Outcome.CANCELLED);
  }

  private void finish(Outcome outcome) {
    if (done) {
      return;
    }
    done = true;
    vertx.cancelTimer(timer);
    if (admitted) {
      route.slots.release();
    }
    passage.end(outcome);
    boolean unsent = progress.requestEndNs == Span.ABSENT;
    if (out != null && (unsent || outcome != Outcome.ANSWERED)) {
      out.reset(CANCEL);
    }
    if (unsent && !in.isEnded()) {
      in.resume(); // The rest is read and dropped, so that the caller gets to read the answer.
    }
  }

  /** Vert.x throws on a header that it will not send; that must end the exchange, not hang it. */
  private void guarded(Runnable step) {
    try {
      step.run();
    } catch (RuntimeException e) {
      upstreamFailed(e);
    }
  }
}
