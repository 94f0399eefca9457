package io.tempotrace.gateway.kafka;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.gateway.config.KafkaOptions;
import io.vertx.core.Vertx;
import io.vertx.kafka.client.consumer.KafkaReadStream;
import io.vertx.kafka.client.producer.KafkaWriteStream;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Makes Kafka's clients with our defaults under the user's properties, and the topics. */
public record Clients(Vertx vertx, KafkaOptions options) {
  private static final int PATIENCE_MS = 5000;

  /**
   * Returns once the broker has answered and the topics are there.
   *
   * @throws IOException with the cause, if not
   */
  public void ensureTopics(List<String> topics) throws IOException {
    try {
      Admin admin = Admin.create(settings(Map.of()));
      try {
        for (String topic : topics) {
          ensure(admin, topic);
        }
      } finally {
        admin.close(Duration.ZERO);
      }
    } catch (KafkaException e) {
      throw failure(e);
    }
  }

  /** Whether waiting cannot help: the settings or the credentials are wrong. */
  public static boolean isMisconfigured(IOException failure) {
    Throwable cause = failure.getCause();
    // A broker's name may not resolve while it is down.
    return cause instanceof AuthenticationException
        || (cause instanceof KafkaException
            && !(cause instanceof org.apache.kafka.common.errors.ApiException)
            && !String.valueOf(failure.getMessage()).contains("resolvable"));
  }

  KafkaWriteStream<byte[], byte[]> producer() throws IOException {
    Map<String, Object> settings =
        settings(
            Map.of(
                "compression.type",
                "zstd",
                "compression.zstd.level",
                1,
                "batch.size",
                256 << 10,
                "linger.ms",
                2,
                "max.block.ms",
                PATIENCE_MS,
                "metadata.max.idle.ms",
                Long.MAX_VALUE / 4,
                "buffer.memory",
                (64L << 20) + options.recordBytes()));
    settings.putIfAbsent(
        "delivery.timeout.ms",
        Long.parseLong(String.valueOf(settings.get("request.timeout.ms"))) + 10_000 + "");
    settings.putAll(Map.of("acks", "all", "max.request.size", options.recordBytes()));
    try {
      return KafkaWriteStream.create(
          vertx,
          new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer()));
    } catch (KafkaException e) {
      throw failure(e);
    }
  }

  KafkaReadStream<byte[], byte[]> consumer() throws IOException {
    Map<String, Object> settings =
        settings(
            Map.of(
                "max.poll.records",
                200,
                "fetch.max.bytes",
                8 << 20,
                "allow.auto.create.topics",
                false,
                "isolation.level",
                "read_committed",
                "metadata.max.age.ms",
                30_000));
    if (!"consumer"
        .equalsIgnoreCase(
            options.properties().get("group.protocol"))) { // There the broker decides.
      settings.putIfAbsent("session.timeout.ms", 10_000);
      settings.putIfAbsent("heartbeat.interval.ms", 1000);
    }
    settings.putAll(
        Map.of(
            "group.id",
            options.group(),
            "enable.auto.commit",
            false,
            "auto.offset.reset",
            "earliest"));
    try {
      return KafkaReadStream.create(
          vertx,
          new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer()));
    } catch (KafkaException e) {
      throw failure(e);
    }
  }

  /** Not for an event loop. */
  static <T> T await(io.vertx.core.Future<T> future) throws IOException {
    return get(future.toCompletionStage().toCompletableFuture());
  }

  private static <T> T get(java.util.concurrent.Future<T> future) throws IOException {
    try {
      return future.get(1, TimeUnit.MINUTES);
    } catch (ExecutionException | TimeoutException e) {
      throw failure(requireNonNullElse(e.getCause(), e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("the gateway is stopping", e);
    }
  }

  private void ensure(Admin admin, String topic) throws IOException {
    try {
      get(admin.describeTopics(List.of(topic)).allTopicNames());
      return;
    } catch (IOException e) {
      if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
        throw e;
      }
    }
    NewTopic wanted =
        new NewTopic(
                topic,
                Optional.of(topic.equals(options.topic()) ? options.partitions() : 1),
                Optional.of((short) options.replication()).filter(copies -> copies > 0))
            .configs(Map.of("max.message.bytes", Integer.toString(options.recordBytes())));
    try {
      get(admin.createTopics(List.of(wanted)).all());
    } catch (IOException e) {
      if (!(e.getCause() instanceof TopicExistsException)) {
        throw new IOException(
            "cannot create the topic " + topic + ": " + e.getMessage(), e.getCause());
      }
    }
  }

  private Map<String, Object> settings(Map<String, Object> defaults) {
    Map<String, Object> settings = new HashMap<>(defaults);
    settings.put("request.timeout.ms", PATIENCE_MS);
    settings.put("enable.metrics.push", false);
    settings.putAll(options.properties());
    settings.putIfAbsent("default.api.timeout.ms", settings.get("request.timeout.ms"));
    settings.put("bootstrap.servers", String.join(",", options.brokers()));
    return settings;
  }

  /** Kafka wraps the telling message in "Failed to construct". */
  private static IOException failure(Throwable cause) {
    Throwable root = cause;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    String message =
        requireNonNullElse(root.getMessage(), root.toString())
            .replaceFirst("Timed out waiting for a node assignment.*", "no broker answers");
    // The parser of sasl.jaas.config quotes the word that it stumbled on, which may be the
    // password.
    return new IOException(
        message.contains("JAAS") ? "sasl.jaas.config is missing or malformed" : message, cause);
  }
}
