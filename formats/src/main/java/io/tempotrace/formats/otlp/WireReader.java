package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.function.IntConsumer;

/**
 * A cursor over protobuf bytes. Unlike {@code CodedInputStream} it hands out offsets into the
 * request, so that strings are copied once, straight into the batch.
 */
final class WireReader {
  static final int VARINT = 0;
  static final int FIXED64 = 1;
  static final int BYTES = 2;
  static final int FIXED32 = 5;

  private static final VarHandle LONG_LE =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle LONG_BE =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle INT_LE =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  final byte[] bytes;
  int position;

  WireReader(byte[] bytes) {
    this.bytes = bytes;
  }

  /** The next field's number times eight plus its wire type. */
  int tag(int end) {
    long tag = varint(end);
    if (tag < 8 || tag > 0xFFFF_FFFFL) {
      throw malformed("a field has no valid number");
    }
    return (int) tag;
  }

  long varint(int end) {
    if (position < end && bytes[position] >= 0) {
      return bytes[position++];
    }
    long value = 0;
    for (int shift = 0; shift < 64 && position < end; shift += 7) {
      byte b = bytes[position++];
      value |= (b & 0x7FL) << shift;
      if (b >= 0) {
        return value;
      }
    }
    throw malformed("a number is cut short or too long");
  }

  long fixed64(int end) {
    return (long) LONG_LE.get(bytes, advance(Long.BYTES, end));
  }

  int fixed32(int end) {
    return (int) INT_LE.get(bytes, advance(Integer.BYTES, end));
  }

  long bigEndianAt(int offset) {
    return (long) LONG_BE.get(bytes, offset);
  }

  /** Reads a length and returns where that field ends, leaving the cursor at its start. */
  int fieldEnd(int end) {
    long length = varint(end);
    if (length < 0 || length > end - position) {
      throw malformed(
          "a field claims "
              + Long.toUnsignedString(length)
              + " bytes, but "
              + (end - position)
              + " are left");
    }
    return position + (int) length;
  }

  /** Steps over a length-prefixed field and returns its start; the cursor is then at its end. */
  int slice(int end) {
    int fieldEnd = fieldEnd(end);
    int start = position;
    position = fieldEnd;
    return start;
  }

  void skip(int tag, int end) {
    switch (tag & 7) {
      case VARINT -> varint(end);
      case FIXED64 -> advance(Long.BYTES, end);
      case BYTES -> slice(end);
      case FIXED32 -> advance(Integer.BYTES, end);
      default -> throw malformed("wire type " + (tag & 7) + " is not used by OTLP");
    }
  }

  /** Calls the action with the end of each field of this tag, the cursor at the field's start. */
  void each(int from, int end, int wanted, IntConsumer action) {
    position = from;
    while (position < end) {
      int tag = tag(end);
      if (tag == wanted) {
        int fieldEnd = fieldEnd(end);
        action.accept(fieldEnd);
        position = fieldEnd;
      } else {
        skip(tag, end);
      }
    }
  }

  String string(int from, int to) {
    return new String(bytes, from, to - from, UTF_8);
  }

  private int advance(int length, int end) {
    if (length > end - position) {
      throw malformed("a number is cut short");
    }
    position += length;
    return position - length;
  }

  private MalformedRequestException malformed(String cause) {
    return new MalformedRequestException("not OTLP protobuf at byte " + position + ": " + cause);
  }
}
