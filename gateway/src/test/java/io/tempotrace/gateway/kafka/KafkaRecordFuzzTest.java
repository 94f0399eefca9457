package io.tempotrace.gateway.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import io.tempotrace.formats.otlp.MalformedRequestException;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.parquet.Footer;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SegmentWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Records of the spans' topic, also with their checksum made right. */
class KafkaRecordFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() {
    return List.of(
        SpanRecords.encode(TestInputs.batch(1), 7), SpanRecords.encode(TestInputs.batch(4), 7));
  }

  @Override
  protected int quickRuns() {
    return 100;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    byte[] mended = input.clone();
    if (input.length >= 8) {
      CRC32C crc = new CRC32C();
      crc.update(input, 8, input.length - 8);
      ByteBuffer.wrap(mended).order(ByteOrder.LITTLE_ENDIAN).putInt(4, (int) crc.getValue());
    }
    if (takes(() -> SpanRecords.decode(input), MalformedRequestException.class)) {
      assertThat(input).as("taken, so its checksum is right").isEqualTo(mended);
    }
    return takes(() -> seal(mended), MalformedRequestException.class);
  }

  @Test
  void bytesAfterTheBatchAreRefused(@TempDir Path scratch) throws Exception {
    folder = scratch;
    byte[] record = SpanRecords.encode(new SpanBatchBuilder().startRow().build(), 7);
    assertThat(check(record)).isTrue();
    assertThat(check(Arrays.copyOf(record, record.length + 1))).isFalse();
  }

  /** A record that is taken and cannot be sealed would stop its partition. */
  private void seal(byte[] record) throws IOException {
    SpanStore.Arrived arrived = SpanRecords.decode(record);
    assertThat(record).startsWith(SpanRecords.encode(arrived.batch(), arrived.arrivalMs()));
    Path file = folder.resolve("sealed.parquet");
    SegmentWriter.write(Rows.all(List.of(arrived.batch())), file);
    assertThat(Footer.read(file).groups().stream().mapToInt(group -> group.rows).sum())
        .isEqualTo(arrived.batch().size());
  }
}
