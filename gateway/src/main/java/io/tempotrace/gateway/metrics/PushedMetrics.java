package io.tempotrace.gateway.metrics;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.otlp.OtlpMetrics;
import io.tempotrace.gateway.config.MetricsOptions;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.Payload;
import io.tempotrace.gateway.ingest.Receiver;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.gateway.threads.FairPool;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;

/** Takes OTLP metrics to the store. Waiting for the disk is kept off the threads that decode. */
public final class PushedMetrics {
  private final MetricStore store;
  private final Ingest ingest;
  private final int maxBatchSize;
  private final FairPool writers = new FairPool("metric-writer", 2);

  /** The samples that may wait for each sender: they take far more room than their gzip did. */
  private final List<Semaphore> room =
      Stream.generate(() -> new Semaphore(Harvest.MAX_SAMPLES)).limit(Tenants.COUNT).toList();

  public PushedMetrics(MetricStore store, Ingest ingest, MetricsOptions options) {
    this.store = store;
    this.ingest = ingest;
    this.maxBatchSize = options.maxBatchSize();
  }

  public Receiver receiver() {
    return payload -> ingest.unpack(payload, body -> write(decode(body, payload)));
  }

  public void stop() throws InterruptedException {
    writers.stop();
  }

  private Harvest decode(ByteSink body, Payload payload) {
    Harvest harvest =
        new Harvest(
            new MetricsOptions.Given(payload.tenant(), false, "", "", maxBatchSize),
            "",
            payload.pinned());
    OtlpMetrics.decode(body.array(), body.size(), payload.json(), harvest);
    harvest.byOwner.forEach(
        (owner, samples) -> {
          if (owner != Harvest.SHARED) {
            ingest.charge(owner, samples.size());
          }
        });
    return harvest;
  }

  private CompletableFuture<Receiver.Outcome> write(Harvest harvest) {
    Semaphore own = room.get(harvest.sender);
    if (!own.tryAcquire(harvest.size)) {
      throw new Refusal(
          Refusal.Reason.OVERLOADED, "too many samples wait for the disk; retry shortly");
    }
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            store.add(harvest);
          } finally {
            own.release(harvest.size);
          }
          return new Receiver.Outcome("rejectedDataPoints", harvest.rejected, harvest.message());
        },
        task -> writers.execute(harvest.sender, false, Integer.MAX_VALUE, task));
  }
}
