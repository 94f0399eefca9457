package io.tempotrace.gateway.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.formats.metrics.PrometheusText;
import io.tempotrace.gateway.config.MetricsOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.RequestOptions;
import java.util.List;
import java.util.concurrent.Semaphore;

/** One GET of a target's page, within its limits of time and size. It follows no redirect. */
final class Download {
  private static final String ACCEPT =
      "text/plain;version=0.0.4,application/openmetrics-text;version=1.0.0;q=0.5";

  private final MetricsOptions.Scrape target;
  private final Semaphore room;
  private final Promise<Void> done = Promise.promise();
  private final Buffer body = Buffer.buffer();
  private boolean openMetrics;

  /** {@code room} has a permit for each byte that all downloads together may hold. */
  Download(MetricsOptions.Scrape target, Semaphore room) {
    this.target = target;
    this.room = room;
  }

  /** Call on an event loop, and call {@link #release} however it ends. */
  Future<Void> start(Vertx vertx, HttpClient http, List<String> tokens) {
    long timeoutMs = target.timeout().toMillis();
    long timer =
        vertx.setTimer(
            timeoutMs, id -> done.tryFail("no whole answer within " + timeoutMs + " ms"));
    RequestOptions options =
        new RequestOptions()
            .setFollowRedirects(false)
            .setConnectTimeout(timeoutMs)
            .setAbsoluteURI(target.url().toString())
            .putHeader("accept", ACCEPT);
    tokens.stream()
        .limit(1)
        .forEach(token -> options.putHeader("authorization", "Bearer " + token));
    http.request(options)
        .compose(
            request -> {
              request.exceptionHandler(done::tryFail);
              done.future().onFailure(cause -> request.connection().close());
              return request.send().onSuccess(this::receive);
            })
        .onFailure(done::tryFail);
    return done.future().andThen(result -> vertx.cancelTimer(timer));
  }

  void parse(long timeNs, Harvest harvest) throws PrometheusText.MalformedException {
    PrometheusText.parse(body.toString(UTF_8), openMetrics, timeNs, harvest);
  }

  void release() {
    room.release(body.length());
  }

  private void receive(HttpClientResponse response) {
    response.exceptionHandler(done::tryFail);
    int status = response.statusCode();
    if (status != 200) {
      done.tryFail(
          "it answered with status "
              + status
              + (status / 100 == 3 ? "; redirects are not followed, so give the final url" : "")
              + (status == 401 || status == 403 ? "; check its token" : ""));
      return;
    }
    openMetrics = String.valueOf(response.getHeader("content-type")).contains("openmetrics");
    response.handler(this::append);
    response.endHandler(end -> done.tryComplete());
  }

  private void append(Buffer chunk) {
    if (done.future().isComplete()) {
      return;
    } else if (chunk.length() > target.maxBytes() - body.length()) {
      done.tryFail("its page is larger than its max_size of " + target.maxBytes() + " bytes");
    } else if (room.tryAcquire(chunk.length())) {
      body.appendBuffer(chunk);
    } else {
      done.tryFail("too many pages are waiting to be read; scrape less often");
    }
  }
}
