package io.tempotrace.store.log;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** A record of the append log, and the batch in it, which has no checksum of its own. */
class LogRecordFuzzTest extends FuzzTarget {
  private final byte[] record = encode(new LogRecord(1, 2, new Receipt(3, 4), TestInputs.batch(3)));

  @Override
  protected List<byte[]> seeds() {
    return List.of(record, encode(TestInputs.batch(1)), encode(TestInputs.batch(3)));
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    LogRecord read = LogRecord.decode(wrap(input), 0);
    if (read != null) {
      assertThat(input).startsWith(encode(read));
    }
    return takes(
        () -> {
          SpanBatch batch = SpanBatch.decode(wrap(input));
          assertThat(input).startsWith(encode(batch));
          for (int row = 0; row < batch.size(); row++) {
            assertThat(batch.textBytes(row)).isNotNegative();
            for (TextField field : TextField.values()) {
              assertThat(batch.get(row, field) == null)
                  .isEqualTo(batch.textOffset(row, field) == SpanBatch.NO_TEXT);
            }
          }
        },
        IllegalArgumentException.class);
  }

  private static byte[] encode(LogRecord record) {
    byte[] bytes = new byte[record.encodedBytes()];
    record.encode(wrap(bytes));
    return bytes;
  }

  private static byte[] encode(SpanBatch batch) {
    byte[] bytes = new byte[batch.encodedBytes()];
    batch.encode(wrap(bytes));
    return bytes;
  }

  private static ByteBuffer wrap(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
