package io.tempotrace.gateway.server;

import io.micrometer.core.instrument.Counter;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.iceberg.Mirror;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.segment.Snapshot;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Mirrors the live segments into an Iceberg table while this process leads. */
final class IcebergFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(IcebergFeature.class);
  private static final long PERIOD_SECONDS = 5;

  private final Shared shared;
  private final Path folder;
  private final Counter failures;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("iceberg"));
  private @Nullable ScheduledFuture<?> running;

  // The timer's thread alone uses these.
  private @Nullable Mirror mirror;
  private boolean failing;

  IcebergFeature(Shared shared) {
    this.shared = shared;
    this.folder = shared.store().root().resolve("table");
    this.failures = shared.registry().counter("tempotrace.iceberg.failures");
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    if (shared.config().store().iceberg()) {
      // Not at once, so as to stay out of the start's way.
      var unused = timer.schedule(() -> Mirror.prepareForShutdown(), 100, TimeUnit.MILLISECONDS);
    }
    running =
        timer.scheduleWithFixedDelay(
            () -> update(false), PERIOD_SECONDS, PERIOD_SECONDS, TimeUnit.SECONDS);
  }

  @Override
  public void stop() throws InterruptedException {
    if (running != null && running.cancel(false)) {
      timer.execute(() -> update(true));
    }
    Threads.stop(timer);
  }

  private void update(boolean last) {
    if (!shared.cluster().leads()) {
      mirror = null;
      return;
    } else if (!shared.config().store().iceberg()) {
      // Left behind, it would soon name files that are gone.
      DurableFiles.deleteTreeQuietly(folder.resolve("metadata"));
      return;
    }
    SpanStore store = shared.store();
    // The store is about to seal anyway, and no update would follow that.
    try (Snapshot live =
        last ? store.snapshot(IntStream.range(0, Tenants.COUNT).boxed().toList()) : store.live()) {
      if (mirror == null) {
        if (live.segments().isEmpty() && !Files.exists(folder)) {
          return; // Iceberg's classes are not worth loading yet.
        }
        long keepSeconds = shared.config().store().keeping().keepRemoved().toSeconds();
        mirror = new Mirror(folder, Duration.ofSeconds(Math.max(10, Math.min(keepSeconds, 600))));
      }
      mirror.update(live.segments(), TimeUnit.NANOSECONDS.toMillis(System.nanoTime()));
      failing = false;
    } catch (IOException | RuntimeException | LinkageError | OutOfMemoryError e) {
      failures.increment();
      if (!failing) {
        LOG.warn(
            "the Iceberg table at {} is behind, and will be tried again: {}", folder, e.toString());
      }
      failing = true;
    }
  }
}
