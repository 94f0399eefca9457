package io.tempotrace.gateway.udp;

import io.tempotrace.core.sampling.CollectiveObserver;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.collectives.CollectiveRows;
import io.tempotrace.store.collectives.CollectiveStore;
import io.tempotrace.store.log.Receipt;
import java.util.Arrays;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stores what the receiving threads have gathered, on a thread of its own, so that they never wait
 * for the disk. Each record handed in ends as stored or refused in the {@link SenderBook}.
 */
public final class RecordWriter {
  private static final Logger LOG = LoggerFactory.getLogger(RecordWriter.class);
  private static final long QUEUE_BYTES = 96 << 20;

  /** A part, so that one tenant's flood leaves room for the others. */
  private static final long TENANT_QUEUE_BYTES = QUEUE_BYTES / 3;

  private final SenderBook book;
  private final Ingest ingest;
  private final CollectiveStore collectives;
  private final CollectiveObserver observer;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Threads.named("udp-writer"));
  private final long[] queuedBytes = new long[Tenants.COUNT];

  /** A party for each batch that is not settled, and one for {@link #stop}. */
  private final Phaser underWay = new Phaser(1);

  /** Sequence numbers have ruled out repeats, so receipts only have to differ. */
  private final UUID receipts = UUID.randomUUID();

  private long batches;

  public RecordWriter(
      SenderBook book, Ingest ingest, CollectiveStore collectives, CollectiveObserver observer) {
    this.book = book;
    this.ingest = ingest;
    this.collectives = collectives;
    this.observer = observer;
  }

  /** Returns once all that was handed in is settled. */
  public void stop() throws InterruptedException {
    Threads.stop(thread);
    try {
      underWay.awaitAdvanceInterruptibly(underWay.arrive(), 10, TimeUnit.SECONDS);
    } catch (TimeoutException e) {
      LOG.warn("going on without waiting for the last datagrams", e);
    }
  }

  void spans(int tenant, DecodedRequest decoded, Map<Sender, Integer> shares) {
    submit(
        tenant,
        decoded.batch().encodedBytes(),
        shares,
        () ->
            ingest.store(
                new Receipt(
                    receipts.getMostSignificantBits(),
                    receipts.getLeastSignificantBits() + batches++),
                decoded));
  }

  void collectives(int tenant, byte[] rows, Map<Sender, Integer> shares) {
    submit(
        tenant,
        rows.length,
        shares,
        () -> {
          collectives.append(tenant, rows);
          observe(tenant, rows);
          return CompletableFuture.completedFuture(true);
        });
  }

  private void submit(
      int tenant, long bytes, Map<Sender, Integer> shares, Callable<CompletableFuture<?>> store) {
    if (!reserve(tenant, bytes)) {
      settle(tenant, shares, "the queue to the store is full");
      return;
    }
    thread.execute(
        () -> {
          underWay.register();
          var unused =
              attempt(tenant, store)
                  .handle(
                      (done, failure) -> {
                        release(tenant, bytes);
                        if (failure != null) {
                          book.warn(
                              Refusal.Reason.UNAVAILABLE,
                              () -> "cannot store datagrams, which count as lost: " + failure);
                        }
                        settle(
                            tenant,
                            shares,
                            failure == null ? null : "the store is full or cannot write");
                        return underWay.arriveAndDeregister();
                      });
        });
  }

  private CompletableFuture<?> attempt(int tenant, Callable<CompletableFuture<?>> store) {
    try {
      book.cover(tenant);
      return store.call();
    } catch (Exception e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private void observe(int tenant, byte[] rows) {
    try {
      CollectiveRows.forEach(
          rows,
          (node, service, row) ->
              observer.observed(
                  tenant,
                  row.communicator(),
                  row.op(),
                  row.sizeBytes(),
                  row.endNs(),
                  row.endNs() - row.startNs()));
    } catch (RuntimeException e) {
      LOG.error("Tier 1 records were stored, but could not be observed", e);
    }
  }

  private void settle(int tenant, Map<Sender, Integer> shares, @Nullable String problem) {
    shares.forEach(
        (sender, count) ->
            book.of(tenant)
                .settle(
                    sender, problem == null ? count : 0, 0, problem == null ? 0 : count, problem));
  }

  private synchronized boolean reserve(int tenant, long bytes) {
    if (queuedBytes[tenant] + bytes > TENANT_QUEUE_BYTES
        || Arrays.stream(queuedBytes).sum() + bytes > QUEUE_BYTES) {
      return false;
    }
    queuedBytes[tenant] += bytes;
    return true;
  }

  private synchronized void release(int tenant, long bytes) {
    queuedBytes[tenant] -= bytes;
  }
}
