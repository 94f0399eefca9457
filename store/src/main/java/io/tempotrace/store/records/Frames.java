package io.tempotrace.store.records;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A log of rows: frames of a magic number, a length, a CRC-32C and the rows. */
public final class Frames implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Frames.class);
  private static final int MAGIC = 0x5454_4331;
  private static final int HEAD_BYTES = 12;

  private final Path file;
  private final InputStream in;
  private long leftBytes;
  private long skippedBytes;

  /** Reads the frames between two offsets. */
  Frames(Path file, long from, long to) throws IOException {
    this.file = file;
    this.in =
        new BufferedInputStream(
            java.nio.channels.Channels.newInputStream(FileChannel.open(file).position(from)),
            1 << 16);
    this.leftBytes = to - from;
  }

  /**
   * Where the whole frames end in a log that another process may be writing, from a frame's start.
   */
  static long end(Path file, long from) throws IOException {
    try (FileChannel log = FileChannel.open(file)) {
      long size = log.size();
      long end = Math.min(from, size);
      ByteBuffer head = ByteBuffer.allocate(HEAD_BYTES);
      while (log.read(head.clear(), end) == HEAD_BYTES) {
        if (head.getInt(0) != MAGIC || head.getInt(4) <= 0) {
          return size; // Damage, which reading steps over.
        } else if (head.getInt(4) > size - end - HEAD_BYTES) {
          break;
        }
        end += HEAD_BYTES + head.getInt(4);
      }
      return end;
    }
  }

  /** What goes before these rows. */
  static ByteBuffer head(byte[] rows) {
    return ByteBuffer.allocate(HEAD_BYTES)
        .putInt(MAGIC)
        .putInt(rows.length)
        .putInt(checksum(rows))
        .flip();
  }

  /** The next sound frame's rows, or none at the end. Damage is stepped over. */
  public byte[] next() throws IOException {
    while (leftBytes > HEAD_BYTES) {
      in.mark((int) Math.min(leftBytes, Integer.MAX_VALUE));
      ByteBuffer head = ByteBuffer.wrap(Arrays.copyOf(in.readNBytes(HEAD_BYTES), HEAD_BYTES));
      int length = head.getInt(4);
      if (head.getInt(0) == MAGIC && length > 0 && length <= leftBytes - HEAD_BYTES) {
        byte[] rows = in.readNBytes(length);
        if (checksum(rows) == head.getInt(8)) {
          leftBytes -= HEAD_BYTES + length;
          return rows;
        }
      }
      in.reset();
      in.skipNBytes(1);
      leftBytes--;
      skippedBytes++;
    }
    return new byte[0];
  }

  @Override
  public void close() throws IOException {
    in.close();
    if (skippedBytes > 0) {
      LOG.warn("{}: skipped {} bytes that are torn or damaged", file, skippedBytes);
    }
  }

  private static int checksum(byte[] rows) {
    CRC32C crc = new CRC32C();
    crc.update(rows);
    return (int) crc.getValue();
  }
}
