package io.tempotrace.core.batch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.TestInputs;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.junit.jupiter.api.Test;

class SpanBatchTest {
  @Test
  void encodeThenDecodeKeepsFieldsAndNulls() {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int i = 0; i < 100; i++) {
      builder
          .startRow()
          .set(LongField.SPAN_ID, Long.MIN_VALUE + i)
          .set(IntField.RANK, i)
          .set(TextField.NAME, i % 2 == 0 ? "" : "nœud " + i)
          .finishRow();
    }
    SpanBatch batch = builder.build();
    ByteBuffer buffer = ByteBuffer.allocate(batch.encodedBytes());
    batch.encode(buffer);

    SpanBatch read = SpanBatch.decode(buffer.flip());

    assertThat(read.size()).isEqualTo(100);
    assertThat(read.get(99, LongField.SPAN_ID)).isEqualTo(Long.MIN_VALUE + 99);
    assertThat(read.get(99, TextField.NAME)).isEqualTo("nœud 99");
    assertThat(read.get(0, TextField.NAME)).isEmpty();
    assertThat(read.get(0, TextField.NODE)).isNull();
    assertThat(read.get(0, IntField.DC)).isEqualTo(Span.ABSENT);
    assertThat(read.uses(IntField.RANK)).isTrue();
    assertThat(read.uses(IntField.DC)).isFalse();
  }

  @Test
  void noDamagedNumberIsAllocatedOrFollowed() {
    SpanBatch batch = TestInputs.batch(1);
    int heapAt = batch.encodedBytes() - batch.heap().length;
    int nameAt = heapAt - TextField.values().length * Integer.BYTES;
    int nameLengthAt = heapAt + batch.textOffset(0, TextField.NAME) - Integer.BYTES;
    for (int at : List.of(0, 16, nameAt, nameLengthAt)) {
      for (int wrong : List.of(-1, Integer.MAX_VALUE)) {
        ByteBuffer bytes = ByteBuffer.allocate(batch.encodedBytes()).order(ByteOrder.LITTLE_ENDIAN);
        batch.encode(bytes);

        assertThatThrownBy(() -> SpanBatch.decode(bytes.flip().putInt(at, wrong)))
            .isInstanceOf(IllegalArgumentException.class);
      }
    }
  }
}
