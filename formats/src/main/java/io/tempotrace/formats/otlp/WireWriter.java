package io.tempotrace.formats.otlp;

import io.tempotrace.core.batch.ByteSink;

/** Writes protobuf in one pass, which {@code CodedOutputStream} cannot: it needs sizes up front. */
final class WireWriter {
  private static final int LENGTH_BYTES = 5;

  final ByteSink out = new ByteSink(4096);

  void varint(int field, long value) {
    raw((long) field << 3 | WireReader.VARINT);
    raw(value);
  }

  void fixed(int field, long value, int bytes) {
    raw((long) field << 3 | (bytes == Long.BYTES ? WireReader.FIXED64 : WireReader.FIXED32));
    for (int i = 0; i < bytes; i++) {
      out.put((int) (value >>> (8 * i)));
    }
  }

  void bytes(int field, byte[] value) {
    raw((long) field << 3 | WireReader.BYTES);
    raw(value.length);
    out.put(value, 0, value.length);
  }

  /** Opens a message and returns its start, for {@link #end}. */
  int begin(int field) {
    raw((long) field << 3 | WireReader.BYTES);
    return out.extend(LENGTH_BYTES) + LENGTH_BYTES;
  }

  /** Writes the length and closes the gap that was left for it. */
  void end(int start) {
    int length = out.size() - start;
    out.truncate(start - LENGTH_BYTES);
    raw(length);
    System.arraycopy(out.array(), start, out.array(), out.size(), length);
    out.truncate(out.size() + length);
  }

  private void raw(long value) {
    while ((value & ~0x7FL) != 0) {
      out.put((int) value | 0x80);
      value >>>= 7;
    }
    out.put((int) value);
  }
}
