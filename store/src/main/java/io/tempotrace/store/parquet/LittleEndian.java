package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Parquet's byte order, on arrays. */
final class LittleEndian {
  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private LittleEndian() {}

  static int intAt(byte[] bytes, int at) {
    return (int) INT.get(bytes, at);
  }

  static long longAt(byte[] bytes, int at) {
    return (long) LONG.get(bytes, at);
  }

  static void setInt(byte[] bytes, int at, int value) {
    INT.set(bytes, at, value);
  }

  static void putInt(ByteSink out, int value) {
    int at = out.extend(Integer.BYTES);
    INT.set(out.array(), at, value);
  }

  static void putLong(ByteSink out, long value) {
    int at = out.extend(Long.BYTES);
    LONG.set(out.array(), at, value);
  }
}
