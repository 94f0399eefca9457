package io.tempotrace.core.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** A text to look for in bytes, which the JDK offers for strings alone. */
public final class Needle {
  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long ONES = 0x0101_0101_0101_0101L;

  private final byte[] text;

  public Needle(String wanted) {
    text = wanted.getBytes(UTF_8);
  }

  /** Tests eight places at once by three of the text's bytes, and compares only where all fit. */
  public boolean isIn(byte[] bytes, int from, int to) {
    if (text.length == 0) {
      return true;
    }
    int last = text.length - 1;
    // In JSON the first is mostly a quote, and in a number the one before the last tells as much.
    int early = last / 3;
    int late = Math.max(0, last - 1);
    long earlies = ONES * (text[early] & 255);
    long lates = ONES * (text[late] & 255);
    long lasts = ONES * (text[last] & 255);
    int at = from;
    for (; at <= to - last - Long.BYTES; at += Long.BYTES) {
      long differences =
          (word(bytes, at + early) ^ earlies)
              | (word(bytes, at + late) ^ lates)
              | (word(bytes, at + last) ^ lasts);
      long zeros = (differences - ONES) & ~differences & (ONES << 7);
      if (zeros != 0 && isAtAny(bytes, at, zeros)) {
        return true;
      }
    }
    for (; at < to - last; at++) {
      if (bytes[at + last] == text[last] && isAt(bytes, at)) {
        return true;
      }
    }
    return false;
  }

  private boolean isAtAny(byte[] bytes, int from, long marks) {
    for (long left = marks; left != 0; left &= left - 1) {
      if (isAt(bytes, from + Long.numberOfTrailingZeros(left) / Byte.SIZE)) {
        return true;
      }
    }
    return false;
  }

  private boolean isAt(byte[] bytes, int at) {
    return bytes[at] == text[0] && Arrays.equals(bytes, at, at + text.length, text, 0, text.length);
  }

  private static long word(byte[] bytes, int at) {
    return (long) WORD.get(bytes, at);
  }
}
