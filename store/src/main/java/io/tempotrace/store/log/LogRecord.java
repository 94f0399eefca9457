package io.tempotrace.store.log;

import io.tempotrace.core.batch.SpanBatch;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** One acknowledged request. Sequence numbers rise through all the log's files. */
public record LogRecord(long sequence, long arrivalMs, Receipt receipt, SpanBatch batch) {
  /** Not valid UTF-8, so no text in a batch can pass for the start of a record. */
  private static final int MAGIC = 0xFEFF_54FF;

  private static final int FRAME_BYTES = 3 * Integer.BYTES;
  private static final int HEADER_BYTES = 4 * Long.BYTES;

  int encodedBytes() {
    return FRAME_BYTES + HEADER_BYTES + batch.encodedBytes();
  }

  /** Writes magic, length, CRC-32C and body to a little-endian buffer. */
  void encode(ByteBuffer out) {
    int start = out.position();
    int length = encodedBytes() - FRAME_BYTES;
    out.putInt(MAGIC).putInt(length).putInt(0);
    out.putLong(sequence).putLong(arrivalMs).putLong(receipt.high()).putLong(receipt.low());
    batch.encode(out);
    out.putInt(start + 2 * Integer.BYTES, checksum(out, start + FRAME_BYTES, length));
  }

  /** The record at this offset, or null if the bytes there are not a whole and sound one. */
  static @Nullable LogRecord decode(ByteBuffer file, int offset) {
    if (file.limit() - offset < FRAME_BYTES + HEADER_BYTES || file.getInt(offset) != MAGIC) {
      return null;
    }
    int length = file.getInt(offset + Integer.BYTES);
    int body = offset + FRAME_BYTES;
    if (length < HEADER_BYTES
        || length > file.limit() - body
        || file.getInt(offset + 2 * Integer.BYTES) != checksum(file, body, length)) {
      return null;
    }
    ByteBuffer in = file.slice(body, length).order(ByteOrder.LITTLE_ENDIAN);
    try {
      LogRecord record =
          new LogRecord(
              in.getLong(),
              in.getLong(),
              new Receipt(in.getLong(), in.getLong()),
              SpanBatch.decode(in));
      return in.hasRemaining() ? null : record;
    } catch (IllegalArgumentException malformed) {
      return null; // Damage like any other; another release's log is refused by the FORMAT file.
    }
  }

  private static int checksum(ByteBuffer buffer, int offset, int length) {
    CRC32C crc = new CRC32C();
    crc.update(buffer.slice(offset, length));
    return (int) crc.getValue();
  }
}
