package io.tempotrace.sdk;

import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.health.BoundPage;
import io.tempotrace.core.sampling.Sampling;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * The agent's bound and the gateway's directive, refreshed on a thread of their own. Reading never
 * blocks.
 */
final class Surroundings implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Surroundings.class.getName());
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  /** So that a gateway that dies in Tier 3 does not leave its cost behind. */
  private static final int FAILURES_TO_TIER_2 = 30;

  final ScheduledExecutorService thread =
      Executors.newScheduledThreadPool(
          2,
          task -> {
            Thread daemon = new Thread(task, "tempotrace");
            daemon.setDaemon(true);
            return daemon;
          });

  private final Settings settings;
  private volatile @Nullable BoundPage page;
  private volatile Directive directive = Directive.INITIAL;
  private @Nullable HttpClient http;
  private int failures;

  Surroundings(Settings settings) {
    this.settings = settings;
    findAgent();
    var unused =
        thread.scheduleWithFixedDelay(
            () -> {
              findAgent();
              poll();
            },
            0,
            1,
            TimeUnit.SECONDS);
  }

  static long utcNs() {
    Instant now = Instant.now();
    return now.getEpochSecond() * 1_000_000_000 + now.getNano();
  }

  Directive directive() {
    return directive;
  }

  /** The configured tenant, else the token's, else -1. */
  int tenant() {
    return settings.tenant() >= 0 || settings.token() == null
        ? settings.tenant()
        : directive.tenant();
  }

  BoundPage.Bound bound(long utcNs) {
    BoundPage mapped = page;
    return mapped == null ? BoundPage.Bound.UNKNOWN : mapped.read(System.nanoTime(), utcNs);
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }

  private void findAgent() {
    if (bound(utcNs()).state() == ClockState.SILENT && Files.isRegularFile(settings.boundFile())) {
      try (FileChannel file = FileChannel.open(settings.boundFile())) {
        page =
            file.size() < BoundPage.BYTES
                ? null
                : new BoundPage(file.map(FileChannel.MapMode.READ_ONLY, 0, BoundPage.BYTES));
      } catch (IOException e) {
        page = null;
      }
    }
  }

  private void poll() {
    if (settings.url() == null) {
      return;
    }
    HttpRequest.Builder request =
        HttpRequest.newBuilder(
            URI.create(
                settings.url()
                    + "/api/v1/sampling"
                    + (settings.tenant() < 0 ? "" : "?tenant=" + settings.tenant())));
    if (settings.token() != null) {
      request.header("authorization", "Bearer " + settings.token());
    }
    http =
        http != null ? http : HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    CompletableFuture<HttpResponse<byte[]>> call =
        http.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    try {
      HttpResponse<byte[]> answer = call.get(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
      if (answer.statusCode() != 200) {
        throw new IOException("it answered " + answer.statusCode());
      }
      directive = Directive.parse(answer.body());
      failures = 0;
    } catch (IOException | ExecutionException | TimeoutException e) {
      failed(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      call.cancel(true);
    }
  }

  private void failed(Exception cause) {
    if (failures++ == 0) {
      LOG.log(
          System.Logger.Level.WARNING,
          "TempoTrace cannot ask {0} for the sampling tier, and goes on without: {1}",
          settings.url(),
          cause);
    } else if (failures == FAILURES_TO_TIER_2 && directive.tier() == 3) {
      directive =
          new Directive(
              directive.tenant(),
              2,
              Sampling.COMPUTE_RATE,
              Sampling.COMMUNICATION_RATE,
              directive.seed(),
              directive.policy());
    }
  }
}
