package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.util.Arrays;

/** Parquet's mix of run-length coding and bit packing, for NULL marks and dictionary numbers. */
final class Hybrid {
  private static final int SHORTEST_RUN = 16;
  private static final int MOST_PACKED = 63 * 8;

  private Hybrid() {}

  static void encode(int[] values, int from, int to, int width, ByteSink out) {
    int packFrom = from;
    for (int at = from; at < to; ) {
      int end = at + 1;
      while (end < to && values[end] == values[at]) {
        end++;
      }
      if (end - at >= SHORTEST_RUN) {
        pack(values, packFrom, at, width, out);
        run(values[at], end - at, width, out);
        packFrom = end;
        at = end;
      } else {
        at += 8;
      }
    }
    pack(values, packFrom, to, width, out);
  }

  static void run(int value, int length, int width, ByteSink out) {
    for (int header = length << 1; header != 0; header >>>= 7) {
      out.put(header > 127 ? (header & 127) | 128 : header);
    }
    for (int bit = 0; bit < width; bit += 8) {
      out.put(value >>> bit);
    }
  }

  /** Fills the first {@code count} values from the bytes at this offset. */
  static void decode(byte[] in, int offset, int width, int[] values, int count) {
    int at = offset;
    for (int done = 0; done < count; ) {
      int header = 0;
      int shift = 0;
      do {
        header |= (in[at] & 127) << shift;
        shift += 7;
      } while (in[at++] < 0);
      int length =
          (int) Math.min(count - done, (long) (header >>> 1) * ((header & 1) == 0 ? 1 : 8));
      if ((header & 1) == 0) {
        int value = 0;
        for (int bit = 0; bit < width; bit += 8) {
          value |= (in[at++] & 255) << bit;
        }
        Arrays.fill(values, done, done + length, value);
      } else {
        unpack(in, at, width, values, done, done + length);
        at += (header >>> 1) * width;
      }
      done += length;
    }
  }

  private static void pack(int[] values, int from, int to, int width, ByteSink out) {
    for (int start = from; start < to; start += MOST_PACKED) {
      int groups = (Math.min(MOST_PACKED, to - start) + 7) / 8;
      out.put((groups << 1) | 1);
      int at = out.extend(groups * width);
      byte[] bytes = out.array();
      long bits = 0;
      int held = 0;
      for (int i = start; i < start + 8 * groups; i++) {
        bits |= (long) (i < to ? values[i] : 0) << held;
        for (held += width; held >= 8; held -= 8, bits >>>= 8) {
          bytes[at++] = (byte) bits;
        }
      }
    }
  }

  private static void unpack(byte[] in, int offset, int width, int[] values, int from, int to) {
    long bits = 0;
    int held = 0;
    for (int i = from, at = offset; i < to; i++, held -= width, bits >>>= width) {
      for (; held < width; held += 8) {
        bits |= (in[at++] & 255L) << held;
      }
      values[i] = (int) (bits & ((1L << width) - 1));
    }
  }
}
