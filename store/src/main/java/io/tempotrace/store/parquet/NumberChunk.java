package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Statistics;

/** Encodes a column of integers or flags. */
final class NumberChunk extends Chunk {
  private final Long2IntOpenHashMap numbering = new Long2IntOpenHashMap();
  private long min = Long.MAX_VALUE;
  private long max = Long.MIN_VALUE;

  NumberChunk(String name, ColumnType type, Pages pages) {
    super(name, type, pages);
  }

  void add(Numbers slice) throws IOException {
    if (!addNumbered(
        slice.present, slice.rows, slice.ids, slice.count, most -> number(slice, most))) {
      plain(slice.values, slice.count, pages.startData(slice.present, 0, slice.rows));
      endPage(slice.rows, slice.count, Encoding.PLAIN);
      for (int i = 0; i < slice.count; i++) {
        widen(slice.values[i]);
      }
    }
  }

  @Override
  void addBounds(Statistics statistics) {
    statistics.setMin_value(encoded(min)).setMax_value(encoded(max));
  }

  private boolean number(Numbers slice, int mostEntries) {
    long[] values = slice.values;
    int id = 0;
    for (int i = 0; i < slice.count; i++) {
      if (i == 0 || values[i] != values[i - 1]) {
        id = numbering.getOrDefault(values[i], entries);
        if (id == mostEntries) {
          return false;
        } else if (id == entries) {
          numbering.put(values[i], entries++);
          put(values[i], dictionary);
          widen(values[i]);
        }
      }
      slice.ids[i] = id;
    }
    return true;
  }

  private void widen(long value) {
    min = Math.min(min, value);
    max = Math.max(max, value);
  }

  private void plain(long[] values, int count, ByteSink out) {
    if (type == ColumnType.INT64) {
      int at = out.extend(count * Long.BYTES);
      ByteBuffer.wrap(out.array(), at, count * Long.BYTES)
          .order(ByteOrder.LITTLE_ENDIAN)
          .asLongBuffer()
          .put(values, 0, count);
    } else if (type == ColumnType.INT32) {
      for (int i = 0; i < count; i++) {
        LittleEndian.putInt(out, (int) values[i]);
      }
    } else {
      int at = out.extend((count + 7) / 8);
      byte[] bits = out.array();
      Arrays.fill(bits, at, out.size(), (byte) 0);
      for (int i = 0; i < count; i++) {
        bits[at + (i >> 3)] |= (byte) (values[i] << (i & 7));
      }
    }
  }

  private byte[] encoded(long value) {
    ByteSink out = new ByteSink(Long.BYTES);
    put(value, out);
    return out.toArray();
  }

  private void put(long value, ByteSink out) {
    switch (type) {
      case INT64 -> LittleEndian.putLong(out, value);
      case INT32 -> LittleEndian.putInt(out, (int) value);
      default -> out.put((int) value);
    }
  }
}
