package io.tempotrace.store.parquet;

import com.github.luben.zstd.ZstdCompressCtx;
import io.tempotrace.core.batch.ByteSink;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.zip.CRC32;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DictionaryPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** Compresses pages into a file, and describes each column chunk that they make. */
final class Pages implements AutoCloseable {
  /** Level 3 is no smaller. The checksum lets every reader notice damage. */
  private final ZstdCompressCtx zstd = new ZstdCompressCtx().setLevel(1).setChecksum(true);

  private final OutputStream file;
  private final ByteArrayOutputStream header = new ByteArrayOutputStream();
  private final ByteSink page = new ByteSink(1 << 16);
  private final ByteSink packed = new ByteSink(1 << 16);
  private long position;
  private long chunkAt;
  private long dataAt = -1;
  private long plainBytes;

  Pages(OutputStream file) {
    this.file = file;
  }

  /** Empties and returns the buffer that the next page is written from. */
  ByteSink start() {
    page.truncate(0);
    return page;
  }

  /** As {@link #start}, with the marks of which rows have a value; null means that none has. */
  ByteSink startData(int @Nullable [] present, int from, int to) {
    start().extend(Integer.BYTES);
    if (present == null) {
      Hybrid.run(0, to - from, 1, page);
    } else {
      Hybrid.encode(present, from, to, 1, page);
    }
    LittleEndian.setInt(page.array(), 0, page.size() - Integer.BYTES);
    return page;
  }

  void endDictionary(int entries) throws IOException {
    write(
        new PageHeader()
            .setType(PageType.DICTIONARY_PAGE)
            .setDictionary_page_header(new DictionaryPageHeader(entries, Encoding.PLAIN)));
  }

  void endPlain(int rows) throws IOException {
    endData(rows, Encoding.PLAIN);
  }

  /** A whole chunk's data, as the numbers of dictionary entries. */
  void numbered(int[] present, int rows, int[] ids, int count, int entries) throws IOException {
    int width = Math.max(1, Integer.SIZE - Integer.numberOfLeadingZeros(entries - 1));
    startData(present, 0, rows).put(width);
    Hybrid.encode(ids, 0, count, width, page);
    endData(rows, Encoding.RLE_DICTIONARY);
  }

  ColumnChunk endChunk(String name, ColumnType type, int rows, Statistics statistics) {
    boolean dictionary = dataAt > chunkAt;
    ColumnMetaData chunk =
        new ColumnMetaData(
                type.physical,
                dictionary
                    ? List.of(Encoding.PLAIN, Encoding.RLE, Encoding.RLE_DICTIONARY)
                    : List.of(Encoding.PLAIN, Encoding.RLE),
                List.of(name),
                CompressionCodec.ZSTD,
                rows,
                plainBytes,
                position - chunkAt,
                dataAt)
            .setStatistics(statistics);
    if (dictionary) {
      chunk.setDictionary_page_offset(chunkAt);
    }
    chunkAt = position;
    dataAt = -1;
    plainBytes = 0;
    return new ColumnChunk(0).setMeta_data(chunk);
  }

  /** For what lies outside the chunks. */
  void raw(byte[] bytes) throws IOException {
    file.write(bytes);
    position += bytes.length;
    chunkAt = position;
  }

  long position() {
    return position;
  }

  @Override
  public void close() throws IOException {
    try (file) {
      zstd.close();
    }
  }

  static int checksum(byte[] bytes, int from, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, from, length);
    return (int) crc.getValue();
  }

  private void endData(int rows, Encoding encoding) throws IOException {
    dataAt = dataAt < 0 ? position : dataAt;
    write(
        new PageHeader()
            .setType(PageType.DATA_PAGE)
            .setData_page_header(new DataPageHeader(rows, encoding, Encoding.RLE, Encoding.RLE)));
  }

  private void write(PageHeader description) throws IOException {
    packed.truncate(0);
    packed.extend(page.size() + page.size() / 128 + 512);
    int length =
        zstd.compressByteArray(packed.array(), 0, packed.size(), page.array(), 0, page.size());
    header.reset();
    Util.writePageHeader(
        description
            .setUncompressed_page_size(page.size())
            .setCompressed_page_size(length)
            .setCrc(checksum(packed.array(), 0, length)),
        header);
    header.writeTo(file);
    file.write(packed.array(), 0, length);
    position += header.size() + length;
    plainBytes += header.size() + page.size();
  }
}
