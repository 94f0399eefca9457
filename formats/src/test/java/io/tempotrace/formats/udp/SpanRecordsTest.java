package io.tempotrace.formats.udp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.Vectors;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodeLimits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class SpanRecordsTest {
  static Stream<JsonNode> vectors() throws IOException {
    return Vectors.of("udp.json", "datagrams");
  }

  @ParameterizedTest
  @MethodSource("vectors")
  void readsTheVectorsAndNoPartOfOne(JsonNode vector) {
    byte[] bytes = HexFormat.of().parseHex(vector.get("hex").asText());

    Datagram datagram = Datagram.parse(ByteBuffer.wrap(bytes));

    assertThat(datagram.sender().node()).isEqualTo(vector.at("/sender/node").asText());
    assertThat(datagram.sequence()).isEqualTo(vector.get("sequence").asLong());
    assertThat(datagram.count()).isEqualTo(vector.get("records").size());
    assertThat(spans(datagram).size()).isEqualTo(vector.findValues("trace_id").size());
    for (int length = 3; length < bytes.length; length++) {
      ByteBuffer cut = ByteBuffer.wrap(bytes, 0, length);
      assertThatThrownBy(() -> Datagram.parse(cut))
          .isInstanceOfSatisfying(
              BadDatagramException.class,
              bad -> assertThat(bad.fault()).isEqualTo(BadDatagramException.Fault.TRUNCATED));
    }
  }

  @Test
  void damagedDatagramsAreRefusedOrGiveSoundRows() throws IOException {
    List<byte[]> sound =
        vectors().map(vector -> HexFormat.of().parseHex(vector.get("hex").asText())).toList();
    ObjectMapper json = new ObjectMapper();
    Random random = new Random(1);
    int rows = 0;
    int refused = 0;
    for (int round = 0; round < 20_000; round++) {
      byte[] bytes = sound.get(round % sound.size()).clone();
      for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      }
      try {
        SpanBatch batch = spans(Datagram.parse(ByteBuffer.wrap(bytes)));
        for (int row = 0; row < batch.size(); row++, rows++) {
          for (TextField field :
              List.of(TextField.ATTRIBUTES, TextField.RESOURCE, TextField.SCOPE)) {
            int text = batch.textOffset(row, field);
            assertThat(json.readTree(batch.heap(), text, batch.textLength(text)).isObject())
                .isTrue();
          }
        }
      } catch (BadDatagramException expected) {
        refused++;
      }
    }
    assertThat(rows).isGreaterThan(1000);
    assertThat(refused).isGreaterThan(1000);
  }

  private static SpanBatch spans(Datagram datagram) {
    SpanRecords spans =
        new SpanRecords(
            new DecodeContext(
                DecodeLimits.DEFAULT,
                datagram.sender().tenant(),
                Span.ABSENT,
                ClockGate.OPEN,
                true));
    for (int i = 0, at = datagram.recordsAt(); i < datagram.count(); i++, at = datagram.after(at)) {
      if (datagram.typeAt(at) == Datagrams.RECORD_SPAN) {
        spans.add(datagram, at);
      }
    }
    return spans.take().batch();
  }
}
