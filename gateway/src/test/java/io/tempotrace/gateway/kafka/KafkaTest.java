package io.tempotrace.gateway.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Broker;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.ServeProcess;
import io.tempotrace.gateway.testing.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One process with every role. */
class KafkaTest extends GatewayFixture {
  @TempDir static Path common;
  private static Broker broker;

  @BeforeAll
  static void startBroker() throws Exception {
    Process keytool =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-genkeypair",
                "-keyalg",
                "EC",
                "-dname",
                "CN=broker",
                "-ext",
                "san=ip:127.0.0.1",
                "-keystore",
                common.resolve("keys.p12").toString(),
                "-storepass",
                "secret")
            .start();
    assertThat(keytool.waitFor()).isZero();
    broker = new Broker(common.resolve("broker"), common.resolve("keys.p12"));
  }

  @AfterAll
  static void stopBroker() {
    broker.close();
  }

  @Test
  void aCollectorsTopicIsReadAsItsTenantsAndBadRecordsGoToTheDeadLetters() throws Exception {
    Map<String, Object> plain = Map.of("bootstrap.servers", broker.address);
    try (Admin admin = Admin.create(plain)) {
      admin.createTopics(List.of(new NewTopic("otlp_spans", 2, (short) 1))).all().get();
    }
    start(
        yaml(
            "brokers: '"
                + broker.address
                + "', topic: a, collector_topics: [{topic: otlp_spans, tenant: 3}]"));
    try (KafkaProducer<byte[], byte[]> collector =
        new KafkaProducer<>(plain, new ByteArraySerializer(), new ByteArraySerializer())) {
      byte[] claimsAnother =
          Otlp.request(List.of(Attributes.of("tt.tenant", 1)), Otlp.span(1, 1), Otlp.span(1, 2));
      collector.send(new ProducerRecord<>("otlp_spans", 0, null, claimsAnother)).get();
      collector.send(new ProducerRecord<>("otlp_spans", 1, null, claimsAnother)).get();
      collector
          .send(new ProducerRecord<>("otlp_spans", 0, null, "not protobuf".getBytes(UTF_8)))
          .get();
      collector
          .send(
              new ProducerRecord<>(
                  "otlp_spans", 0, null, Otlp.request(Otlp.span(1, 3), Otlp.span(1, 0))))
          .get();
      collector.send(new ProducerRecord<>("a", 0, null, claimsAnother)).get();
    }
    Wait.until("three are dead", () -> client.metric("tempotrace_kafka_dead_letters_total") == 3);
    assertThat(client.rows("SELECT tenant, count(*)::INT FROM spans GROUP BY 1"))
        .isEqualTo("[[3,3]]");

    Map<String, String> causes = new TreeMap<>();
    try (KafkaConsumer<byte[], byte[]> reader =
        new KafkaConsumer<>(plain, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      reader.assign(List.of(new TopicPartition("a-dead", 0)));
      reader.seekToBeginning(List.of());
      Wait.until(
          "they are read",
          () -> {
            reader
                .poll(Duration.ofMillis(100))
                .forEach(
                    letter ->
                        causes.put(
                            header(letter, "topic") + "@" + header(letter, "offset"),
                            header(letter, "cause")));
            return causes.size() == 3;
          });
    }
    assertThat(causes.get("a@0")).contains("collector_topics");
    assertThat(causes.get("otlp_spans@1")).contains("not OTLP protobuf");
    assertThat(causes.get("otlp_spans@2")).contains("1 of its spans", "spanId");
  }

  @Test
  void theBufferIsBoundedOutlivesTheProcessAndDrainsOverSaslAndTls() throws Exception {
    start(
        yaml(
            "brokers: '127.0.0.1:"
                + ServeProcess.freePort()
                + "', buffer: 100KB, properties: {request.timeout.ms: 300}"));
    int taken = 0;
    Client.Answer answer = client.export(Otlp.trace(1, 50));
    while (answer.status() == 200) {
      assertThat(++taken).isLessThan(20);
      answer = client.export(Otlp.trace(taken + 1, 50));
    }
    assertThat(taken).isGreaterThan(3);
    assertThat(answer.status()).isEqualTo(503);
    assertThat(answer.headers().firstValue("retry-after")).isPresent();
    assertThat(client.get("/readyz").text()).contains("buffer on disk is full");

    assertThatThrownBy(() -> start("")).hasMessageContaining("holds acknowledged spans");
    assertThatThrownBy(() -> start(secure("wr0ng")))
        .hasMessageContaining("Authentication failed")
        .hasMessageNotContaining("wr0ng");
    start(secure("s3cret"));
    KeyValue large =
        Attributes.of(
            "large",
            new SplittableRandom(1)
                .ints(900_000, 'a', 'z')
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString());
    assertThat(
            client
                .export(
                    Otlp.request(
                        Otlp.span(99, 1), Otlp.span(99, 2, large, large), Otlp.span(99, 3)))
                .status())
        .isEqualTo(200);
    assertThat(client.export(Otlp.request(Otlp.span(98, 1, large, large, large))).status())
        .isEqualTo(413);
    long expected = taken * 50L + 3;
    Wait.until("the buffer has drained", () -> client.count() == expected);
  }

  @Test
  void aWriterWithoutRoomGoesOnLeadingAndReadsOnOnceThereIsSome() throws Exception {
    start(
        "retention: {max_disk: 4MiB}\n"
            + yaml(
                "brokers: '%s', topic: c, partitions: 1, properties: {session.timeout.ms: 2000}"
                    .formatted(broker.address)));
    SplittableRandom random = new SplittableRandom(1);
    Span.Builder[] spans = new Span.Builder[200];
    for (int i = 0; i < spans.length; i++) {
      byte[] noise = new byte[25_000];
      random.nextBytes(noise);
      KeyValue large = Attributes.of("large", Base64.getEncoder().encodeToString(noise));
      spans[i] = Otlp.span(1, i + 1, Attributes.of("tt.tier", 1), large);
    }
    assertThat(client.export(Otlp.request(List.of(Attributes.of("tt.tenant", 1)), spans)).status())
        .isEqualTo(200);
    Wait.until("it is full", () -> client.metric("tempotrace_store_full") == 1);

    assertThat(client.export(Otlp.trace(2, 3)).status()).isEqualTo(200);
    Wait.until("the writer says so", () -> client.metric("tempotrace_kafka_writer_failing") == 1);
    Thread.sleep(2500); // Past the session, since only a leader expires and deletes.
    Wait.until("it leads", () -> client.metric("tempotrace_cluster_leading") == 1);

    client.call("DELETE", "/api/v1/tenants/1", new byte[0]).ok();
    Wait.until("the later spans are all that is left", () -> client.count() == 3);
  }

  @Test
  void aBatchIsCutByNodeAndComesBackWhole() {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int row = 0; row < 3000; row++) {
      builder
          .startRow()
          .set(LongField.SPAN_ID, row)
          .set(TextField.NAME, "span " + row)
          .set(TextField.NODE, builder.sharedText("node-" + row % 3))
          .finishRow();
    }
    List<String> seen = new ArrayList<>();
    for (SpanRecords.Part part : SpanRecords.split(builder.build(), 200_000)) {
      byte[] record = SpanRecords.encode(part.batch(), 7);
      assertThat(record.length).isLessThan(200_000);
      SpanBatch batch = SpanRecords.decode(record).batch();
      for (int row = 0; row < batch.size(); row++) {
        assertThat(batch.get(row, TextField.NODE)).isEqualTo(part.key());
        assertThat(batch.get(row, TextField.NAME))
            .isEqualTo("span " + batch.get(row, LongField.SPAN_ID));
        seen.add(batch.get(row, TextField.NAME));
      }
      record[record.length / 2]++;
      assertThatThrownBy(() -> SpanRecords.decode(record)).hasMessageContaining("checksum");
    }
    assertThat(seen).hasSize(3000).doesNotHaveDuplicates();
  }

  @Test
  void wrongSettingsAreRefused() throws IOException {
    Map.of(
            "cluster: {kafka: {brokers: 'a:1'}}",
            "needs shared",
            yaml(""),
            "needs kafka.brokers",
            yaml("brokers: kafka"),
            "host:port",
            yaml("brokers: 'a:1', properties: {acks: 0}"),
            "may not set acks",
            yaml("brokers: '127.0.0.1:1', properties: {security.protocol: TELNET}"),
            "security.protocol",
            yaml("brokers: 'a:1', collector_topics: [{topic: tempotrace-spans}]"),
            "twice")
        .forEach(
            (yaml, message) -> assertThatThrownBy(() -> start(yaml)).hasMessageContaining(message));
  }

  private String secure(String password) throws IOException {
    Path file =
        Files.writeString(
            data.resolve("client.properties"),
            """
        security.protocol=SASL_SSL
        sasl.mechanism=PLAIN
        sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username="gateway" password="%s";
        ssl.truststore.location=%s
        ssl.truststore.password=secret
        """
                .formatted(password, common.resolve("keys.p12")));
    return yaml(
        "brokers: '%s', topic: b, max_record: 2MB, properties_file: '%s'"
            .formatted(broker.secureAddress, file));
  }

  private String yaml(String kafka) throws IOException {
    return "cluster: {shared: '%s', delay: 3s, kafka: {%s}}"
        .formatted(Files.createDirectories(data.resolve("shared")), kafka);
  }

  private static String header(ConsumerRecord<byte[], byte[]> record, String name) {
    return new String(record.headers().lastHeader("tempotrace-" + name).value(), UTF_8);
  }
}
