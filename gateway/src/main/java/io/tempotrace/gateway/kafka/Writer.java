package io.tempotrace.gateway.kafka;

import static java.util.Objects.requireNonNullElse;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.gateway.cluster.Cluster;
import io.tempotrace.gateway.config.KafkaOptions;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.SpanStore;
import io.vertx.core.Future;
import io.vertx.kafka.client.consumer.KafkaReadStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A member of the writers' group: seals what it reads into the shared directory, and only then
 * commits the offsets. Sealing is idempotent, so whatever is read twice is kept once.
 */
public final class Writer {
  private static final Logger LOG = LoggerFactory.getLogger(Writer.class);
  private static final Duration POLL = Duration.ofMillis(200);

  /** Decodes a Collector's record as this tenant's. */
  public interface OtlpReader {
    DecodedRequest read(byte[] request, int tenant);
  }

  private final Clients clients;
  private final KafkaOptions options;
  private final SpanStore store;
  private final OtlpReader otlp;
  private final long sealBytes;
  private final long sealAfterNs;
  private final TopicPartition leading;
  private final Lease lease;
  private final DeadLetters deadLetters;
  private final Counter written;
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(2, Threads.named("kafka-writer"));
  private final CountDownLatch stopping = new CountDownLatch(1);
  private volatile @Nullable String problem = "it has not reached Kafka yet";
  private volatile long oldestMs;
  private volatile long lagMs;

  // The reading thread's own.
  private final List<SpanStore.Arrived> unsealed = new ArrayList<>();
  private final Map<TopicPartition, Long> firstUnsealed = new HashMap<>();
  private final Map<TopicPartition, Long> next = new HashMap<>();
  private final Deque<ConsumerRecord<byte[], byte[]>> polled = new ArrayDeque<>();
  private @Nullable KafkaReadStream<byte[], byte[]> consumer;
  private @Nullable Future<ConsumerRecords<byte[], byte[]>> polling;
  private boolean paused;
  private long unsealedBytes;
  private long sinceNs;
  private long renewedNs;

  public Writer(
      Clients clients,
      Cluster cluster,
      SpanStore store,
      long sealBytes,
      OtlpReader otlp,
      MeterRegistry registry) {
    this.clients = clients;
    this.options = clients.options();
    this.store = store;
    this.otlp = otlp;
    this.sealBytes = sealBytes;
    this.sealAfterNs =
        cluster.delay().toNanos() / 4; // The rest is for writing, and for readers to notice.
    this.leading = new TopicPartition(options.topic(), 0);
    this.lease =
        new Lease(
            cluster,
            Duration.ofMillis(
                Long.parseLong(options.properties().getOrDefault("session.timeout.ms", "10000"))));
    this.deadLetters = new DeadLetters(clients, registry.counter("tempotrace.kafka.dead.letters"));
    this.written = registry.counter("tempotrace.kafka.written.spans");
    registry.gauge("tempotrace.kafka.lag.seconds", this, Writer::lagSeconds);
    registry.gauge(
        "tempotrace.kafka.writer.failing", this, writer -> writer.problem == null ? 0 : 1);
  }

  public void start() {
    threads.execute(this::run);
    var unused =
        threads.scheduleWithFixedDelay(
            () -> lease.check(System.nanoTime()), 100, 100, TimeUnit.MILLISECONDS);
  }

  /** Why it cannot write now, or null. */
  public @Nullable String problem() {
    return problem;
  }

  /** Seals what it holds and leaves the group, so that another takes over at once. */
  public void stop() throws InterruptedException {
    stopping.countDown();
    Threads.stop(threads);
  }

  private void run() {
    try {
      while (stopping.getCount() > 0) {
        try {
          step();
          problem = null;
        } catch (IOException | RuntimeException | OutOfMemoryError e) {
          if (!Objects.equals(problem, e.getMessage())) {
            LOG.warn("the writer failed, and will try again: {}", e.getMessage());
          }
          problem = String.valueOf(e.getMessage());
          var unused = stopping.await(1, TimeUnit.SECONDS);
        }
      }
      leave();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (IOException | RuntimeException e) {
      LOG.warn(
          "the writer did not stop cleanly; another will read its last records again: {}",
          e.getMessage());
    }
  }

  private void step() throws IOException {
    KafkaReadStream<byte[], byte[]> group = consumer != null ? consumer : join();
    if (!store.hasRoom()) {
      standBy(group);
      throw new IOException(
          "the shared directory's disk is full, or retention.max_disk is reached; spans wait in Kafka");
    } else if (paused) {
      Clients.await(group.resume(Clients.await(group.paused())));
      paused = false;
    }

    if (!next.isEmpty()
        && (unsealedBytes >= sealBytes || System.nanoTime() - sinceNs >= sealAfterNs)) {
      seal(group);
    }
    if (polled.isEmpty() || polling != null) {
      poll(group);
    }
    while (!polled.isEmpty() && unsealedBytes < sealBytes) {
      take(polled.getFirst());
      polled.removeFirst();
    }
    if (System.nanoTime() - renewedNs >= Lease.RENEW_NS) {
      renewLease(group);
    }
  }

  /** Stays in the group without reading: only a leader makes room, so there must be one. */
  private void standBy(KafkaReadStream<byte[], byte[]> group) throws IOException {
    paused = true;
    Clients.await(group.pause(Clients.await(group.assignment())));
    poll(group);
    renewLease(group);
  }

  /**
   * A poll that outlasts our patience has still moved the position, so its records must be taken.
   */
  private void poll(KafkaReadStream<byte[], byte[]> group) throws IOException {
    Future<ConsumerRecords<byte[], byte[]>> records =
        polling != null && !polling.failed() ? polling : group.poll(POLL);
    polling = records;
    Clients.await(records).forEach(polled::add);
    polling = null;
  }

  private KafkaReadStream<byte[], byte[]> join() throws IOException {
    clients.ensureTopics(List.of(options.topic()));
    Set<String> topics = new HashSet<>(options.collectorTopics().keySet());
    topics.add(options.topic());
    KafkaReadStream<byte[], byte[]> group = clients.consumer();
    Clients.await(group.subscribe(topics));
    renewedNs = System.nanoTime();
    consumer = group;
    return group;
  }

  private void take(ConsumerRecord<byte[], byte[]> record) {
    Integer tenant = options.collectorTopics().get(record.topic());
    byte[] value = requireNonNullElse(record.value(), new byte[0]);
    try {
      SpanStore.Arrived arrived;
      if (tenant == null) {
        arrived = SpanRecords.decode(value);
      } else {
        DecodedRequest request = otlp.read(value, tenant);
        arrived =
            new SpanStore.Arrived(
                request.batch(), record.timestamp() > 0 ? record.timestamp() : store.nowMs());
        if (request.rejected() > 0) {
          deadLetters.add(
              record,
              request.rejected()
                  + " of its spans were rejected, and the others stored: "
                  + request.message());
        }
      }
      unsealed.add(arrived);
      unsealedBytes += arrived.batch().encodedBytes();
      oldestMs = oldestMs == 0 ? arrived.arrivalMs() : Math.min(oldestMs, arrived.arrivalMs());
    } catch (RuntimeException e) { // Whatever the cause, it would fail again.
      deadLetters.add(record, requireNonNullElse(e.getMessage(), e.toString()));
      unsealedBytes += value.length;
    }
    unsealedBytes += 1000; // So that tiny records cannot pile up either.
    sinceNs = next.isEmpty() ? System.nanoTime() : sinceNs;
    TopicPartition partition = new TopicPartition(record.topic(), record.partition());
    firstUnsealed.merge(partition, record.offset(), Math::min);
    next.put(partition, record.offset() + 1);
  }

  private void seal(KafkaReadStream<byte[], byte[]> group) throws IOException {
    store.write(unsealed);
    written.increment(unsealed.stream().mapToInt(each -> each.batch().size()).sum());
    unsealed.clear();
    lagMs = oldestMs == 0 ? 0 : store.nowMs() - oldestMs;
    oldestMs = 0;
    deadLetters.flush();
    Map<TopicPartition, Long> done = new HashMap<>(next);
    next.clear();
    firstUnsealed.clear();
    unsealedBytes = 0;
    commit(group, done);
  }

  private void renewLease(KafkaReadStream<byte[], byte[]> group) throws IOException {
    renewedNs = System.nanoTime();
    lagMs = next.isEmpty() && renewedNs - sinceNs > 4 * sealAfterNs ? 0 : lagMs;
    if (Clients.await(group.assignment()).contains(leading)) {
      long first = Clients.await(group.position(leading));
      for (ConsumerRecord<byte[], byte[]> record : polled) {
        if (record.partition() == leading.partition() && record.topic().equals(leading.topic())) {
          first = Math.min(first, record.offset());
        }
      }
      commit(group, Map.of(leading, Math.min(first, firstUnsealed.getOrDefault(leading, first))));
    } else {
      lease.end();
    }
  }

  private void commit(KafkaReadStream<byte[], byte[]> group, Map<TopicPartition, Long> offsets)
      throws IOException {
    long askedNs = System.nanoTime();
    Map<TopicPartition, OffsetAndMetadata> ours = new HashMap<>();
    Set<TopicPartition> assigned = Clients.await(group.assignment());
    offsets.forEach((partition, offset) -> ours.put(partition, new OffsetAndMetadata(offset)));
    ours.keySet().retainAll(assigned);
    try {
      if (!ours.isEmpty()) {
        Clients.await(group.commit(ours));
        if (assigned.contains(leading)) {
          lease.renew(askedNs, System.nanoTime());
        }
      }
    } catch (IOException e) {
      if (!(e.getCause() instanceof CommitFailedException
          || e.getCause() instanceof RebalanceInProgressException)) {
        throw e;
      }
      LOG.debug("the group has moved on, so the next owner reads these records again", e);
    }
  }

  private void leave() throws IOException {
    KafkaReadStream<byte[], byte[]> group = consumer;
    try {
      if (group != null && !next.isEmpty()) {
        seal(group);
      }
    } finally {
      lease.end();
      deadLetters.close();
      if (group != null) {
        Clients.await(group.close());
      }
    }
  }

  private double lagSeconds() {
    long oldest = oldestMs;
    return (double) Math.max(lagMs, oldest == 0 ? 0 : store.nowMs() - oldest) / 1000;
  }
}
