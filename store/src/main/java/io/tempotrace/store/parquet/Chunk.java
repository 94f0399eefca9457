package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.function.IntPredicate;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Statistics;

/**
 * One column of the row group that is being written: its pages, compressed, and the dictionary that
 * must precede them in the file.
 */
abstract class Chunk {
  /** A slice that brings more new values than this is written plain, as are all after it. */
  private static final int MOST_NEW_ENTRIES = 1024;

  private static final int CROWDED_ENTRIES = 4096;
  static final int CROWDED_BYTES = 256 << 10;

  final ColumnType type;
  final Pages pages;
  final ByteSink dictionary = new ByteSink(64);
  int entries;

  private final String name;
  private final ByteSink data = new ByteSink(64);
  private boolean plain;
  private long plainBytes;
  private long rows;
  private long nulls;

  Chunk(String name, ColumnType type, Pages pages) {
    this.name = name;
    this.type = type;
    this.pages = pages;
    this.plain = type == ColumnType.BOOLEAN;
  }

  /** Sets the least and the greatest value, where they are known. */
  abstract void addBounds(Statistics statistics);

  /** Whether every reader of a few rows would pay for a longer dictionary. */
  final boolean isCrowded() {
    return entries > CROWDED_ENTRIES || dictionary.size() > CROWDED_BYTES;
  }

  final boolean isPlain() {
    return plain;
  }

  final int dataBytes() {
    return data.size();
  }

  final void addNulls(int count) throws IOException {
    pages.startData(null, 0, count);
    endPage(count, 0, Encoding.PLAIN);
  }

  /**
   * Writes a slice as the numbers of dictionary entries, unless that would not pay.
   *
   * @param numbering fills {@code ids}, and fails once the dictionary would pass this many entries
   */
  final boolean addNumbered(
      int[] present, int rowCount, int[] ids, int count, IntPredicate numbering)
      throws IOException {
    int entriesBefore = entries;
    int bytesBefore = dictionary.size();
    plain = plain || !numbering.test(entries + Math.min(MOST_NEW_ENTRIES, count / 2));
    if (plain) {
      entries = entriesBefore;
      dictionary.truncate(bytesBefore);
      return false;
    }
    int width = Math.max(1, Integer.SIZE - Integer.numberOfLeadingZeros(entries - 1));
    ByteSink page = pages.startData(present, 0, rowCount);
    page.put(width);
    Hybrid.encode(ids, 0, count, width, page);
    endPage(rowCount, count, Encoding.RLE_DICTIONARY);
    return true;
  }

  final void endPage(int rowCount, int valueCount, Encoding encoding) throws IOException {
    rows += rowCount;
    nulls += rowCount - valueCount;
    plainBytes += pages.endData(rowCount, encoding, data);
  }

  /** Writes the chunk, which starts at this place in the file, and describes it. */
  final ColumnChunk writeTo(OutputStream file, long position) throws IOException {
    ByteSink head = new ByteSink(0);
    if (entries > 0) {
      pages.start().put(dictionary.array(), 0, dictionary.size());
      plainBytes += pages.endDictionary(entries, head);
    }
    file.write(head.array(), 0, head.size());
    file.write(data.array(), 0, data.size());
    Statistics statistics = new Statistics().setNull_count(nulls);
    if (nulls < rows) {
      addBounds(statistics);
    }
    ColumnMetaData chunk =
        new ColumnMetaData(
                type.physical,
                entries > 0
                    ? List.of(Encoding.PLAIN, Encoding.RLE, Encoding.RLE_DICTIONARY)
                    : List.of(Encoding.PLAIN, Encoding.RLE),
                List.of(name),
                CompressionCodec.ZSTD,
                rows,
                plainBytes,
                (long) head.size() + data.size(),
                position + head.size())
            .setStatistics(statistics);
    return new ColumnChunk(0)
        .setMeta_data(entries > 0 ? chunk.setDictionary_page_offset(position) : chunk);
  }
}
