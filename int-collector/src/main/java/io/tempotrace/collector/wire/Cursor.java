package io.tempotrace.collector.wire;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32C;

/** Reads big-endian fields from a part of an array, and never past it. */
public final class Cursor {
  private static final VarHandle SHORTS =
      MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final byte[] bytes;
  private final int end;
  private final String what;
  private int at;

  /** {@code what} names the part in messages, as in "the report". */
  public Cursor(byte[] bytes, int from, int to, String what) {
    this.bytes = bytes;
    this.at = from;
    this.end = to;
    this.what = what;
  }

  public int left() {
    return end - at;
  }

  public int u8() {
    return bytes[advance(1)] & 0xFF;
  }

  public int u16() {
    return (short) SHORTS.get(bytes, advance(2)) & 0xFFFF;
  }

  public int i32() {
    return (int) INTS.get(bytes, advance(4));
  }

  public long u32() {
    return Integer.toUnsignedLong(i32());
  }

  public long i64() {
    return (long) LONGS.get(bytes, advance(8));
  }

  /** The word so many bytes ahead, or 0 if it is not there. */
  public int peek(int ahead) {
    return left() < ahead + 4 ? 0 : (int) INTS.get(bytes, at + ahead);
  }

  public Cursor skip(long count) {
    advance(count);
    return this;
  }

  /** Moves past the next bytes, and returns a cursor over them. */
  public Cursor take(long count, String part) {
    if (count > left()) {
      throw new MalformedReportException(
          part + " claims " + count + " bytes, and " + what + " has " + left() + " left");
    }
    int from = advance(count);
    return new Cursor(bytes, from, at, part);
  }

  /** A cursor of its own over what is left, up to so many bytes. */
  public Cursor upTo(int count) {
    return new Cursor(bytes, at, at + Math.min(count, left()), what);
  }

  public int checksum() {
    CRC32C crc = new CRC32C();
    crc.update(bytes, at, left());
    return (int) crc.getValue();
  }

  public byte[] copy() {
    return Arrays.copyOfRange(bytes, at, end);
  }

  private int advance(long count) {
    if (count < 0 || count > left()) {
      throw new MalformedReportException(what + " ends in the middle of a field");
    }
    int from = at;
    at += (int) count;
    return from;
  }
}
