package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.format.Statistics;

/** The values of one column chunk of integers or flags, and their encoding. Reusable. */
public final class Numbers {
  private static final int MOST_ENTRIES = 1024;

  private final long[] values;
  private final int[] present;
  private final int[] ids;
  private final Long2IntOpenHashMap numbering = new Long2IntOpenHashMap(MOST_ENTRIES);
  private final long[] entries = new long[MOST_ENTRIES + 1];
  private int rows;
  private int count;

  public Numbers(int mostRows) {
    values = new long[mostRows];
    present = new int[mostRows];
    ids = new int[mostRows];
  }

  public void add(long value, boolean isPresent) {
    int mark = isPresent ? 1 : 0;
    values[count] = value;
    present[rows++] = mark;
    count += mark;
  }

  /** The same for this many rows, in place of any {@link #add}. */
  public void fill(long value, int times) {
    Arrays.fill(values, 0, times, value);
    Arrays.fill(present, 0, times, 1);
    rows = times;
    count = times;
  }

  /** Writes the pages, and forgets the values. */
  Statistics writeTo(Pages pages, ColumnType type) throws IOException {
    Statistics statistics = new Statistics().setNull_count(rows - count);
    int distinct = type == ColumnType.BOOLEAN || count == 0 ? -1 : number();
    if (distinct > 0) {
      plain(entries, distinct, type, pages.start());
      pages.endDictionary(distinct);
      pages.numbered(present, rows, ids, count, distinct);
      bounds(entries, distinct, type, statistics);
    } else {
      plain(values, count, type, pages.startData(present, 0, rows));
      pages.endPlain(rows);
      bounds(values, count, type, statistics);
    }
    rows = 0;
    count = 0;
    return statistics;
  }

  /** Returns how many distinct values there are, or -1 if a dictionary would not pay. */
  private int number() {
    numbering.clear();
    int most = Math.min(MOST_ENTRIES, count / 2);
    int id = 0;
    for (int i = 0; i < count; i++) {
      if (i == 0 || values[i] != values[i - 1]) {
        int size = numbering.size();
        id = numbering.getOrDefault(values[i], size);
        if (id == size) {
          if (size == most) {
            return -1;
          }
          numbering.put(values[i], id);
          entries[id] = values[i];
        }
      }
      ids[i] = id;
    }
    return numbering.size();
  }

  private static void plain(long[] numbers, int length, ColumnType type, ByteSink out) {
    if (type == ColumnType.INT64) {
      int at = out.extend(length * Long.BYTES);
      ByteBuffer.wrap(out.array(), at, length * Long.BYTES)
          .order(ByteOrder.LITTLE_ENDIAN)
          .asLongBuffer()
          .put(numbers, 0, length);
    } else if (type == ColumnType.INT32) {
      for (int i = 0; i < length; i++) {
        LittleEndian.putInt(out, (int) numbers[i]);
      }
    } else {
      int at = out.extend((length + 7) / 8);
      byte[] bits = out.array();
      Arrays.fill(bits, at, out.size(), (byte) 0);
      for (int i = 0; i < length; i++) {
        bits[at + (i >> 3)] |= (byte) (numbers[i] << (i & 7));
      }
    }
  }

  private static void bounds(long[] numbers, int length, ColumnType type, Statistics statistics) {
    long min = Long.MAX_VALUE;
    long max = Long.MIN_VALUE;
    for (int i = 0; i < length; i++) {
      min = Math.min(min, numbers[i]);
      max = Math.max(max, numbers[i]);
    }
    if (length > 0) {
      statistics.setMin_value(encoded(min, type)).setMax_value(encoded(max, type));
    }
  }

  private static byte[] encoded(long value, ColumnType type) {
    ByteSink out = new ByteSink(Long.BYTES);
    LittleEndian.putLong(out, value);
    return Arrays.copyOf(
        out.array(),
        type == ColumnType.INT64 ? Long.BYTES : type == ColumnType.INT32 ? Integer.BYTES : 1);
  }
}
