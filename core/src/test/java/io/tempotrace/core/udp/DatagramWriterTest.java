package io.tempotrace.core.udp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.Vectors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class DatagramWriterTest {
  private static final Sender SENDER = new Sender(1, 2, 3, Span.ABSENT, "h0", "job", "");

  static Stream<JsonNode> vectors() throws IOException {
    return Vectors.of("udp.json", "datagrams");
  }

  @ParameterizedTest
  @MethodSource("vectors")
  void writesTheVectors(JsonNode vector) throws MalformedHeaderException {
    JsonNode from = vector.get("sender");
    List<byte[]> sent = new ArrayList<>();
    DatagramWriter writer =
        new DatagramWriter(
            new Sender(
                from.get("tenant").asInt(),
                hex(from, "id"),
                from.get("started_ns").asLong(),
                from.get("dc").asInt(-1),
                from.get("node").asText(),
                from.get("service").asText(),
                from.get("rack").asText()),
            vector.get("token").textValue(),
            Datagrams.MAX_BYTES,
            vector.get("sent_ns")::asLong,
            sent::add);
    writer.skip(vector.get("sequence").asLong());

    for (JsonNode record : vector.get("records")) {
      if (record.has("trace_id")) {
        writer.add(span(record));
      } else {
        writer.add(collective(record));
      }
    }
    writer.flush();

    assertThat(HexFormat.of().formatHex(sent.get(sent.size() - 1)))
        .isEqualTo(vector.get("hex").asText());
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 64, 65, 1024})
  void tagIsTheJdksHmacAndFailsOnAnyChangedByte(int tokenLength) throws Exception {
    String token = "t".repeat(tokenLength);
    byte[] datagram = new byte[116];
    new Random(1).nextBytes(datagram);
    DatagramKey key = DatagramKey.of(token);

    key.sign(datagram, 116);

    byte[] derived = hmac(token.getBytes(UTF_8), "tempotrace udp 1".getBytes(UTF_8));
    assertThat(datagram).endsWith(Arrays.copyOf(hmac(derived, Arrays.copyOf(datagram, 100)), 16));
    assertThat(key.signed(datagram, 116)).isTrue();
    for (int at = 0; at < 116; at++) {
      byte[] changed = datagram.clone();
      changed[at] ^= 1;
      assertThat(key.signed(changed, 116)).isFalse();
    }
  }

  @Test
  void largeRecordTravelsAloneAndOneTooLargeIsRefused() {
    List<byte[]> sent = new ArrayList<>();
    DatagramWriter writer = new DatagramWriter(SENDER, "token", 1400, () -> 4, sent::add);
    SpanRecord span = new SpanRecord();

    for (int bytes : new int[] {10, 10, 60_000, 10}) {
      writer.add(span.begin(new TraceId(0, 1), 1, 0, "op", 1, 2).text("k", "x".repeat(bytes)));
    }
    assertThatThrownBy(() -> writer.add(span.text("more", "x".repeat(65_400))))
        .hasMessageContaining("does not fit");
    assertThatThrownBy(() -> span.text("k".repeat(256), "")).hasMessageContaining("255 bytes");
    writer.flush();

    assertThat(sent)
        .extracting(
            each -> (int) ByteBuffer.wrap(each).getShort(Datagrams.AT_COUNT),
            each -> ByteBuffer.wrap(each).getLong(Datagrams.AT_SEQUENCE))
        .containsExactly(tuple(2, 0L), tuple(1, 2L), tuple(1, 3L));
  }

  private static SpanRecord span(JsonNode record) throws MalformedHeaderException {
    SpanRecord span =
        new SpanRecord()
            .begin(
                TraceId.parse(record.get("trace_id").asText()),
                hex(record, "span_id"),
                hex(record, "parent_span_id"),
                record.get("name").asText(),
                record.get("start_ns").asLong(),
                record.get("end_ns").asLong());
    if (record.has("kind")) {
      span.kind(Labels.find(SpanKind.class, record.get("kind").asText()));
    }
    if (record.path("failed").asBoolean()) {
      span.failed();
    }
    for (JsonNode field : record.get("fields")) {
      String key = field.path("key").asText();
      JsonNode value = field.get("value");
      switch (field.get("type").asText()) {
        case "boolean" -> span.flag(key, value.asBoolean());
        case "integer" -> span.integer(key, value.asLong());
        case "double" -> span.real(key, value.asDouble());
        case "text" -> span.text(key, value.asText());
        case "ext" -> span.ext(TtExtCodec.parse(value.asText()));
        default ->
            span.link(
                Labels.find(Dependency.Kind.class, field.get("edge").asText()),
                hex(field, "value"));
      }
    }
    return span;
  }

  private static CollectiveRecord collective(JsonNode record) {
    ClockClaim clock =
        record.get("ts_source").isNull()
            ? null
            : new ClockClaim(
                TimestampSource.valueOf(record.get("ts_source").asText()),
                ClockQuality.valueOf(record.get("clk_quality").asText()),
                record.get("uncertainty_ns").asLong(-1));
    return new CollectiveRecord(
        Labels.find(CollectiveOp.class, record.get("op_type").asText()),
        record.get("rank").asInt(),
        hex(record, "comm_id"),
        record.get("sequence").asLong(),
        record.get("start_ns").asLong(),
        record.get("end_ns").asLong(),
        record.get("size_bytes").asLong(-1),
        record.get("comm_size").asInt(-1),
        record.get("step").asInt(-1),
        clock,
        CollectiveRecord.ALGORITHMS.indexOf(record.get("algo").asText()) + 1);
  }

  private static long hex(JsonNode parent, String name) {
    return HexFormat.fromHexDigitsToLong(parent.get(name).asText());
  }

  private static byte[] hmac(byte[] key, byte[] message) throws Exception {
    Mac mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(key, "HmacSHA256"));
    return mac.doFinal(message);
  }
}
