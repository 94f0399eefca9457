package io.tempotrace.store.parquet;

import com.github.luben.zstd.ZstdCompressCtx;
import io.tempotrace.core.batch.ByteSink;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.zip.CRC32;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DictionaryPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** Builds one page at a time, and compresses it. */
final class Pages implements AutoCloseable {
  /** Level 3 is no smaller. The checksum lets every reader notice damage. */
  private final ZstdCompressCtx zstd = new ZstdCompressCtx().setLevel(1).setChecksum(true);

  private final ByteArrayOutputStream header = new ByteArrayOutputStream();
  private final ByteSink page = new ByteSink(1 << 16);
  private final ByteSink packed = new ByteSink(1 << 16);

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

  /** Adds the page to {@code out}, and returns its size before compression. */
  int endDictionary(int entries, ByteSink out) throws IOException {
    return end(
        new PageHeader()
            .setType(PageType.DICTIONARY_PAGE)
            .setDictionary_page_header(new DictionaryPageHeader(entries, Encoding.PLAIN)),
        out);
  }

  /** As {@link #endDictionary}. */
  int endData(int rows, Encoding encoding, ByteSink out) throws IOException {
    return end(
        new PageHeader()
            .setType(PageType.DATA_PAGE)
            .setData_page_header(new DataPageHeader(rows, encoding, Encoding.RLE, Encoding.RLE)),
        out);
  }

  @Override
  public void close() {
    zstd.close();
  }

  static int checksum(byte[] bytes, int from, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, from, length);
    return (int) crc.getValue();
  }

  private int end(PageHeader description, ByteSink out) throws IOException {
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
    out.put(header.toByteArray(), 0, header.size());
    out.put(packed.array(), 0, length);
    return header.size() + page.size();
  }
}
