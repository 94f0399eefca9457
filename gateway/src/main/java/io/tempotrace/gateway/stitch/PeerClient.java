package io.tempotrace.gateway.stitch;

import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.config.StitchOptions;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.RequestOptions;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks one peer, within a limit of time and of size. It follows no redirect. */
final class PeerClient {
  /** Why a peer gave no answer, in words that any caller may read. */
  static final class Failure extends Exception {
    private static final long serialVersionUID = 1L;

    Failure(String cause) {
      super(cause, null, false, false);
    }
  }

  private static final Logger LOG = LoggerFactory.getLogger(PeerClient.class);

  final int dc;
  private final StitchOptions.Peer peer;
  private final Vertx vertx;
  private final HttpClient http;
  private final Duration timeout;

  /**
   * After a timeout, a caller's requests skip the peer for as long, so that they do not pile up.
   */
  private final Map<Caller, Long> skipUntilNs = new ConcurrentHashMap<>();

  PeerClient(Vertx vertx, StitchOptions.Peer peer, Duration timeout) {
    this.dc = peer.dc();
    this.peer = peer;
    this.vertx = vertx;
    this.timeout = timeout;
    HttpClientOptions options =
        new HttpClientOptions().setConnectTimeout((int) timeout.toMillis()).setKeepAliveTimeout(20);
    peer.tls().applyTo(options);
    http =
        vertx.createHttpClient(
            options, new PoolOptions().setHttp1MaxSize(16).setMaxWaitQueueSize(256));
  }

  /** Completes with the body, or with a {@link Failure}. Call it off the event loops. */
  CompletableFuture<byte[]> get(String path, Asker asker, long maxBytes) {
    Failure late = new Failure("no answer within " + timeout.toMillis() + " ms");
    long nowNs = System.nanoTime();
    if (nowNs - skipUntilNs.getOrDefault(asker.caller(), nowNs) < 0) {
      return CompletableFuture.failedFuture(late);
    }
    RequestOptions options =
        new RequestOptions()
            .setFollowRedirects(false)
            .setAbsoluteURI(peer.url().toString().replaceAll("/+$", "") + path);
    try {
      String authorization =
          peer.token().isPresent() ? "Bearer " + peer.token().read().get(0) : asker.authorization();
      if (authorization != null) {
        options.putHeader("authorization", authorization);
      }
    } catch (InvalidYamlException e) {
      LOG.warn("the token for data centre {} cannot be read: {}", dc, e.getMessage());
      return CompletableFuture.failedFuture(new Failure("its token file cannot be read"));
    }
    Promise<byte[]> body = Promise.promise();
    // On one event loop, so that the response's handlers are set before its first byte is read.
    vertx.runOnContext(
        now -> {
          long timer =
              vertx.setTimer(
                  timeout.toMillis(),
                  id -> {
                    skipUntilNs.put(asker.caller(), System.nanoTime() + timeout.toNanos());
                    body.tryFail(late);
                  });
          body.future().onComplete(done -> vertx.cancelTimer(timer));
          http.request(options)
              .onSuccess(request -> send(request, body, maxBytes))
              .onFailure(cause -> body.tryFail(describe(cause)));
        });
    return body.future()
        .toCompletionStage()
        .toCompletableFuture()
        .orTimeout(2 * timeout.toMillis() + 1000, TimeUnit.MILLISECONDS);
  }

  private void send(HttpClientRequest request, Promise<byte[]> body, long maxBytes) {
    request.exceptionHandler(cause -> body.tryFail(describe(cause)));
    request
        .send()
        .onSuccess(response -> receive(response, body, maxBytes))
        .onFailure(cause -> body.tryFail(describe(cause)));
    body.future().onFailure(cause -> request.connection().close());
  }

  private void receive(HttpClientResponse response, Promise<byte[]> body, long maxBytes) {
    response.exceptionHandler(cause -> body.tryFail(describe(cause)));
    int status = response.statusCode();
    if (status != 200) {
      body.tryFail(
          new Failure(
              "it answered with status "
                  + status
                  + (status == 401 || status == 403 ? "; check the token in peers" : "")));
      return;
    }
    Buffer bytes = Buffer.buffer();
    response.handler(
        chunk -> {
          if ((long) bytes.length() + chunk.length() > maxBytes) {
            body.tryFail(new Failure("its answer is larger than stitch.max_size"));
          } else {
            bytes.appendBuffer(chunk);
          }
        });
    response.endHandler(end -> body.tryComplete(bytes.getBytes()));
  }

  /** Addresses stay out of it: tenants read this. */
  private Failure describe(Throwable cause) {
    LOG.debug("asking data centre {} failed", dc, cause);
    return new Failure(
        cause instanceof javax.net.ssl.SSLException
            ? "the TLS handshake failed"
            : cause instanceof UnknownHostException
                ? "its name does not resolve"
                : cause instanceof ConnectException
                    ? "it cannot be connected to"
                    : "the connection broke");
  }
}
