package io.tempotrace.gateway.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.gateway.config.KafkaOptions;
import io.tempotrace.gateway.ingest.Refusal;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.SpanSink;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.log.LogRecord;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.log.Spool;
import io.vertx.core.Future;
import io.vertx.kafka.client.producer.KafkaWriteStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An ingest gateway's sink. A batch is acknowledged when the broker has it or, while the broker is
 * away, when it is in the buffer on disk. One that ends up in both is kept once by the writers.
 */
public final class Publisher implements SpanSink {
  private static final Logger LOG = LoggerFactory.getLogger(Publisher.class);
  private static final String STUCK =
      "Kafka does not take spans, and the buffer on disk is full; retry later";
  private static final long PATIENCE_MS = 3000;
  private static final long MOST_UNDER_WAY_BYTES = 48 << 20;

  private final KafkaOptions options;
  private final Path folder;
  private final Spool spool;
  private final LongSupplier clockMs;
  private final AtomicLong underWayBytes = new AtomicLong();
  private final AtomicLong spoolingBytes = new AtomicLong();
  private final Counter refused;
  private final ScheduledExecutorService drainer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("kafka-buffer"));
  private volatile @Nullable KafkaWriteStream<byte[], byte[]> producer;
  private volatile @Nullable String away = "it has not answered yet";
  private volatile boolean stopping;
  private boolean told;

  public Publisher(
      KafkaOptions options, Path folder, LongSupplier clockMs, MeterRegistry registry) {
    this.options = options;
    this.folder = folder;
    this.clockMs = clockMs;
    try {
      this.spool = new Spool(folder, clockMs);
    } catch (IOException e) {
      throw new StoreException("cannot open the buffer in " + folder, e);
    }
    registry.gauge("tempotrace.kafka.buffer.bytes", spool, Spool::bytes);
    registry.gauge("tempotrace.kafka.buffer.limit.bytes", options, KafkaOptions::bufferBytes);
    registry.gauge("tempotrace.kafka.away", this, publisher -> publisher.away == null ? 0 : 1);
    refused = registry.counter("tempotrace.kafka.refused.records");
  }

  /**
   * {@code reached} says that the topic is known to be there, so nothing need go to disk at first.
   */
  public void start(Clients clients, boolean reached) throws IOException {
    if (reached) {
      producer = clients.producer();
      away = null;
    }
    var unused =
        drainer.scheduleWithFixedDelay(() -> drain(clients), 0, 500, TimeUnit.MILLISECONDS);
  }

  @Override
  public CompletableFuture<Boolean> append(Receipt receipt, SpanBatch batch) {
    List<SpanRecords.Part> parts;
    try {
      parts = SpanRecords.split(batch, options.recordBytes());
    } catch (Refusal e) {
      return CompletableFuture.failedFuture(e);
    }
    if (parts.isEmpty()) {
      return CompletableFuture.completedFuture(true);
    } else if (away != null) {
      return buffer(batch);
    }
    long bytes = batch.encodedBytes();
    long arrivalMs = clockMs.getAsLong();
    underWayBytes.addAndGet(bytes);
    return Future.all(parts.stream().map(part -> send(part, arrivalMs)).toList())
        .toCompletionStage()
        .toCompletableFuture()
        .orTimeout(PATIENCE_MS + bytes / 10_000, TimeUnit.MILLISECONDS)
        .thenApply(sent -> true)
        .exceptionallyCompose(failure -> afterFailure(batch, failure))
        .whenComplete((stored, failure) -> underWayBytes.addAndGet(-bytes));
  }

  @Override
  public boolean isBusy() {
    return underWayBytes.get() + spoolingBytes.get() >= MOST_UNDER_WAY_BYTES || isStuck();
  }

  @Override
  public @Nullable String problem() {
    return isStuck() ? STUCK : spool.failure();
  }

  public void stop() throws InterruptedException {
    stopping = true;
    Threads.stop(drainer);
    try {
      spool.close();
      if (producer != null) {
        Clients.await(producer.close(1000));
      }
    } catch (IOException e) {
      LOG.warn("cannot close the way to Kafka: {}", e.getMessage());
    }
  }

  private boolean isStuck() {
    return away != null && spool.bytes() + spoolingBytes.get() >= options.bufferBytes();
  }

  private CompletableFuture<Boolean> afterFailure(SpanBatch batch, Throwable failure) {
    Throwable cause =
        failure instanceof CompletionException
            ? requireNonNullElse(failure.getCause(), failure)
            : failure;
    if (cause instanceof RecordTooLargeException) {
      return CompletableFuture.failedFuture(
          new Refusal(
              Refusal.Reason.TOO_LARGE,
              "a span is larger than the Kafka topic's max.message.bytes"));
    }
    away =
        cause instanceof TimeoutException
            ? "it did not answer in time"
            : String.valueOf(cause.getMessage());
    return buffer(batch);
  }

  private CompletableFuture<Boolean> buffer(SpanBatch batch) {
    long bytes = batch.encodedBytes();
    if (spool.bytes() + spoolingBytes.getAndAdd(bytes) >= options.bufferBytes()) {
      spoolingBytes.addAndGet(-bytes);
      return CompletableFuture.failedFuture(new Refusal(Refusal.Reason.UNAVAILABLE, STUCK));
    }
    return spool.add(batch).whenComplete((stored, failure) -> spoolingBytes.addAndGet(-bytes));
  }

  private Future<?> send(SpanRecords.Part part, long arrivalMs) {
    return requireNonNull(producer)
        .send(
            new ProducerRecord<>(
                options.topic(),
                part.key().getBytes(UTF_8),
                SpanRecords.encode(part.batch(), arrivalMs)));
  }

  private void drain(Clients clients) {
    try {
      if (away != null) {
        tell();
        clients.ensureTopics(List.of(options.topic()));
        // A new one, since what the old one still holds is in the buffer already.
        KafkaWriteStream<byte[], byte[]> old = producer;
        producer = clients.producer();
        if (old != null) {
          var unused = old.close(0);
        }
      }
      do {
        spool.drainOldest(new Resend());
        if (away != null) {
          LOG.info("Kafka takes spans again");
          away = null;
          told = false;
        }
      } while (!stopping && !spool.isEmpty());
    } catch (IOException | RuntimeException e) {
      told &= Objects.equals(away, e.getMessage());
      away = String.valueOf(e.getMessage());
    }
  }

  private void tell() {
    if (!told) {
      LOG.warn("Kafka does not take spans, so they wait in {}: {}", folder, away);
      told = true;
    }
  }

  private final class Resend implements Spool.Taker {
    private final List<Future<?>> sent = new ArrayList<>();
    private final Queue<SpanStore.Arrived> kept = new ConcurrentLinkedQueue<>();
    private long bytes;

    @Override
    public void take(LogRecord record) throws IOException {
      for (SpanRecords.Part part : SpanRecords.split(record.batch(), Integer.MAX_VALUE)) {
        sent.add(
            send(part, record.arrivalMs())
                .transform(
                    result ->
                        result.cause() instanceof RecordTooLargeException
                            ? keep(part, record)
                            : result.failed()
                                ? Future.failedFuture(result.cause())
                                : Future.succeededFuture()));
        bytes += part.batch().encodedBytes();
        if (bytes > 8 << 20) {
          flush();
        }
      }
    }

    @Override
    public void flush() throws IOException {
      Clients.await(Future.all(List.copyOf(sent)));
      for (SpanStore.Arrived tooLarge : List.copyOf(kept)) {
        Path file = folder.resolve(UUID.randomUUID() + ".refused");
        DurableFiles.replace(file, SpanRecords.encode(tooLarge.batch(), tooLarge.arrivalMs()));
        LOG.error("a buffered record is too large for the topic, and is kept as {}", file);
        refused.increment();
      }
      kept.clear();
      sent.clear();
      bytes = 0;
    }

    /** It was acknowledged, so it may be neither dropped nor allowed to hold up the rest. */
    private Future<Void> keep(SpanRecords.Part part, LogRecord record) {
      kept.add(new SpanStore.Arrived(part.batch(), record.arrivalMs()));
      return Future.succeededFuture();
    }
  }
}
