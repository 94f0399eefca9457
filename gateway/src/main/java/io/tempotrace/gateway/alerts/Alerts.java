package io.tempotrace.gateway.alerts;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.gateway.config.AlertOptions;
import io.tempotrace.gateway.threads.Threads;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Posts alerts to an Alertmanager, and tries again until it takes them. */
public final class Alerts {
  private static final Logger LOG = LoggerFactory.getLogger(Alerts.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(3);
  private static final long FIRST_PAUSE_NS = 250_000_000;
  private static final long LONGEST_PAUSE_NS = 8_000_000_000L;

  private final AlertBook book;
  private final BooleanSupplier leads;
  private final Duration resolveAfter;
  private final Counter sent;
  private final Counter failed;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(Threads.named("alerts"));
  private final @Nullable ScheduledFuture<?> running;
  private long pauseNs;
  private long nextTryNs = System.nanoTime();

  public Alerts(AlertOptions options, MeterRegistry registry) {
    this(options, Duration.ZERO, () -> true, registry);
  }

  /**
   * Posts only while this process leads. The parts of a trace may become visible {@code lag} apart.
   */
  public Alerts(AlertOptions options, Duration lag, BooleanSupplier leads, MeterRegistry registry) {
    this.leads = leads;
    this.resolveAfter = options.resolveAfter();
    book = new AlertBook(options, lag);
    sent = registry.counter("tempotrace.alert.posts", "outcome", "sent");
    failed = registry.counter("tempotrace.alert.posts", "outcome", "failed");
    registry.gauge("tempotrace.alerts", book, AlertBook::size);
    FunctionCounter.builder("tempotrace.alerts.dropped", book, each -> (double) each.dropped())
        .register(registry);
    URI url = options.url();
    if (url == null) {
      running = null;
    } else {
      HttpClient http =
          HttpClient.newBuilder()
              .version(HttpClient.Version.HTTP_1_1)
              .connectTimeout(TIMEOUT)
              .build();
      running =
          thread.scheduleWithFixedDelay(() -> round(http, url), 0, 100, TimeUnit.MILLISECONDS);
    }
  }

  public void observe(Observation seen) {
    if (running != null) {
      book.observe(seen, System.nanoTime());
    }
  }

  /** How long evidence counts as recent. */
  public Duration resolveAfter() {
    return resolveAfter;
  }

  public void forget(int tenant) {
    book.forget(tenant, System.nanoTime());
  }

  /** Drops every alert without ending it, since the next leader may go on with it. */
  public void clear() {
    book.clear();
  }

  public void stop() {
    thread.shutdownNow();
  }

  private void round(HttpClient http, URI url) {
    List<AlertBook.Notice> due =
        System.nanoTime() - nextTryNs < 0 || !leads.getAsBoolean()
            ? List.of()
            : book.due(System.nanoTime());
    if (due.isEmpty()) {
      return;
    }
    try {
      HttpRequest request =
          HttpRequest.newBuilder(url)
              .timeout(TIMEOUT)
              .header("content-type", "application/json")
              .POST(HttpRequest.BodyPublishers.ofByteArray(json(due)))
              .build();
      HttpResponse<InputStream> response =
          http.send(request, HttpResponse.BodyHandlers.ofInputStream());
      response.body().close();
      if (response.statusCode() / 100 != 2) {
        throw new IOException("status " + response.statusCode());
      }
      book.delivered(due, System.nanoTime());
      sent.increment();
      pauseNs = 0;
    } catch (IOException | RuntimeException e) {
      if (pauseNs == 0) {
        LOG.warn(
            "{} did not take the alerts, which will be sent again: {}",
            url.getHost(),
            e.toString());
      }
      failed.increment();
      pauseNs = Math.min(LONGEST_PAUSE_NS, Math.max(FIRST_PAUSE_NS, 2 * pauseNs));
      nextTryNs = System.nanoTime() + pauseNs;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static byte[] json(List<AlertBook.Notice> notices) throws IOException {
    return new ObjectMapper()
        .writeValueAsBytes(
            notices.stream()
                .map(
                    notice ->
                        Map.of(
                            "labels",
                            notice.labels(),
                            "annotations",
                            notice.annotations(),
                            "startsAt",
                            notice.startsAt().toString(),
                            "endsAt",
                            notice.endsAt().toString()))
                .toList());
  }
}
