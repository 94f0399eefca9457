package io.tempotrace.core.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** A growing byte array for one thread, without the locks of {@code ByteArrayOutputStream}. */
public final class ByteSink {
  static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private byte[] bytes;
  private int size;

  public ByteSink(int capacity) {
    bytes = new byte[capacity];
  }

  public int size() {
    return size;
  }

  /** The backing array, valid until the next write. */
  public byte[] array() {
    return bytes;
  }

  public void truncate(int newSize) {
    size = newSize;
  }

  /** Adds {@code length} bytes for the caller to fill, and returns their offset. */
  public int extend(int length) {
    if (length > bytes.length - size) {
      grow(length);
    }
    size += length;
    return size - length;
  }

  public void put(int b) {
    if (size == bytes.length) {
      grow(1);
    }
    bytes[size++] = (byte) b;
  }

  public void put(byte[] source, int offset, int length) {
    int at = extend(length);
    System.arraycopy(source, offset, bytes, at, length);
  }

  public void put(String text) {
    byte[] encoded = text.getBytes(UTF_8);
    put(encoded, 0, encoded.length);
  }

  public byte[] toArray() {
    return Arrays.copyOf(bytes, size);
  }

  private void grow(int length) {
    long grown = Math.min(bytes.length * 3L / 2, Integer.MAX_VALUE - 8);
    bytes = Arrays.copyOf(bytes, (int) Math.max(Math.addExact(size, length), grown));
  }
}
