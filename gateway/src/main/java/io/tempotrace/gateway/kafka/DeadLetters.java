package io.tempotrace.gateway.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.vertx.core.Future;
import io.vertx.kafka.client.producer.KafkaWriteStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends on the records that a writer cannot use, with the cause and the origin as headers. For one
 * thread.
 */
final class DeadLetters {
  private static final Logger LOG = LoggerFactory.getLogger(DeadLetters.class);

  private record Letter(ConsumerRecord<byte[], byte[]> record, String cause) {}

  private final Clients clients;
  private final Counter count;
  private final Deque<Letter> unsent = new ArrayDeque<>();
  private @Nullable KafkaWriteStream<byte[], byte[]> producer;

  DeadLetters(Clients clients, Counter count) {
    this.clients = clients;
    this.count = count;
  }

  void add(ConsumerRecord<byte[], byte[]> record, String cause) {
    unsent.add(new Letter(record, cause));
  }

  /** Returns once the broker has them all. */
  void flush() throws IOException {
    if (producer == null && !unsent.isEmpty()) {
      clients.ensureTopics(List.of(clients.options().deadLetterTopic()));
      producer = clients.producer();
    }
    List<Future<?>> sent = new ArrayList<>();
    for (Letter letter : unsent) {
      sent.add(
          send(letter, letter.record().value())
              .recover(
                  failure ->
                      failure instanceof RecordTooLargeException
                          ? send(letter, null)
                          : Future.failedFuture(failure)));
    }
    Clients.await(Future.all(sent));
    if (!unsent.isEmpty() && count.count() == 0) {
      LOG.warn(
          "a record went to {}, as later bad ones will: {}",
          clients.options().deadLetterTopic(),
          unsent.getFirst().cause());
    }
    count.increment(unsent.size());
    unsent.clear();
  }

  void close() throws IOException {
    if (producer != null) {
      Clients.await(producer.close(1000));
    }
  }

  private Future<Void> send(Letter letter, byte @Nullable [] value) {
    ConsumerRecord<byte[], byte[]> bad = letter.record();
    ProducerRecord<byte[], byte[]> record =
        new ProducerRecord<>(
            clients.options().deadLetterTopic(), value == null ? null : bad.key(), value);
    record
        .headers()
        .add("tempotrace-cause", letter.cause().getBytes(UTF_8))
        .add("tempotrace-topic", bad.topic().getBytes(UTF_8))
        .add("tempotrace-partition", Integer.toString(bad.partition()).getBytes(UTF_8))
        .add("tempotrace-offset", Long.toString(bad.offset()).getBytes(UTF_8));
    return requireNonNull(producer).send(record).mapEmpty();
  }
}
