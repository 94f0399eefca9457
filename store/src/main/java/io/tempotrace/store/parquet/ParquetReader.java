package io.tempotrace.store.parquet;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdDecompressCtx;
import io.tempotrace.core.batch.ByteSink;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.function.IntUnaryOperator;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;

/**
 * Reads some rows of a column from a file that {@link ParquetWriter} or DuckDB wrote, opening only
 * their pages. A query through DuckDB spends 10 ms on planning before it reads a byte. For one
 * thread.
 */
public final class ParquetReader implements AutoCloseable {
  /** Hears each value that is not NULL. */
  public interface NumberSink {
    void accept(int row, long value);
  }

  /** As above. {@code entry} is the value's number in the chunk's dictionary, or -1. */
  public interface TextSink {
    void accept(int row, int entry, byte[] bytes, int offset, int length);
  }

  /**
   * One data page: rows {@code first} to {@code end} of the chunk are marked, and their values
   * start here.
   */
  private interface PageSink {
    void accept(int first, int end, int valuesAt, boolean numbered);
  }

  private final Path path;
  private final RandomAccessFile file;
  private final long fileBytes;
  private final ZstdDecompressCtx zstd = new ZstdDecompressCtx();
  private final ByteSink chunk = new ByteSink(1 << 14);
  private final ByteSink page = new ByteSink(1 << 14);
  private final ByteSink dictionary = new ByteSink(1 << 12);
  private int entries;
  private int[] present = {};
  private int[] ids = {};

  public ParquetReader(Path path) throws IOException {
    this.path = path;
    this.file = new RandomAccessFile(path.toFile(), "r");
    this.fileBytes = file.length();
  }

  public void numbers(
      Footer.Group group, int column, ColumnType type, int from, int to, NumberSink sink)
      throws IOException {
    pages(
        group,
        column,
        row -> Math.max(row, from),
        to,
        (first, end, valuesAt, numbered) -> {
          byte[] source = numbered ? dictionary.array() : page.array();
          int base = numbered ? 0 : valuesAt;
          int start = Math.min(end, Math.max(first, from));
          for (int row = start, value = valuesIn(start - first);
              row < end;
              value += present[row++ - first]) {
            if (present[row - first] != 0) {
              sink.accept(row, number(source, base, numbered ? ids[value] : value, type));
            }
          }
        });
  }

  public void texts(Footer.Group group, int column, int from, int to, TextSink sink)
      throws IOException {
    texts(group, column, row -> Math.max(row, from), to, sink);
  }

  /** Only these rows. */
  public void texts(Footer.Group group, int column, BitSet rows, TextSink sink) throws IOException {
    if (!rows.isEmpty()) {
      texts(group, column, row -> rows.nextSetBit(row), rows.length(), sink);
    }
  }

  /** {@code wanted} gives the first wanted row at or after one that lies before {@code to}. */
  private void texts(Footer.Group group, int column, IntUnaryOperator wanted, int to, TextSink sink)
      throws IOException {
    pages(
        group,
        column,
        wanted,
        to,
        (first, end, valuesAt, numbered) -> {
          int[] starts = numbered ? entryStarts() : new int[0];
          byte[] source = numbered ? dictionary.array() : page.array();
          // Plain texts can only be found by walking those before them.
          int start = numbered ? Math.min(end, wanted.applyAsInt(first)) : first;
          for (int row = start, value = valuesIn(start - first), next = valuesAt, due = -1;
              row < end;
              row++) {
            due = due < row ? wanted.applyAsInt(row) : due;
            if (present[row - first] != 0) {
              int entry = numbered ? ids[value++] : -1;
              int at = numbered ? starts[entry] : next;
              int length = LittleEndian.intAt(source, at);
              next = Objects.checkFromIndexSize(at + Integer.BYTES, length, source.length) + length;
              if (row == due) {
                sink.accept(row, entry, source, at + Integer.BYTES, length);
              }
            }
          }
        });
  }

  /** Checks every page of a chunk. */
  public void check(Footer.Group group, int column) throws IOException {
    pages(group, column, row -> row, group.rows, (first, end, valuesAt, numbered) -> {});
  }

  @Override
  public void close() throws IOException {
    try (file) {
      zstd.close();
    }
  }

  private void pages(Footer.Group group, int column, IntUnaryOperator wanted, int to, PageSink sink)
      throws IOException {
    if (group.lengths[column] == 0) {
      return;
    }
    chunk.truncate(0);
    if (group.dictionaryLengths[column] != 0) {
      fetch(group.dictionaryOffsets[column], group.dictionaryLengths[column]);
    }
    fetch(group.offsets[column], group.lengths[column]);
    try {
      walk(group.rows, group.required.get(column), wanted, to, sink);
    } catch (IOException | RuntimeException e) {
      throw new DamagedFileException(path, e);
    }
  }

  private void fetch(long offset, int length) throws IOException {
    if (length < 0 || offset < 0 || offset > fileBytes - length) {
      throw new DamagedFileException(path, new IOException("a column lies outside the file"));
    }
    int at = chunk.extend(length);
    file.seek(offset);
    file.readFully(chunk.array(), at, length);
  }

  private void walk(int rows, boolean required, IntUnaryOperator wanted, int to, PageSink sink)
      throws IOException {
    for (int first = 0, at = 0; first < to; ) {
      ByteArrayInputStream in = new ByteArrayInputStream(chunk.array(), at, chunk.size() - at);
      PageHeader header = Util.readPageHeader(in);
      int body = chunk.size() - in.available();
      at =
          Objects.checkFromIndexSize(body, header.getCompressed_page_size(), chunk.size())
              + header.getCompressed_page_size();
      if (header.getType() == PageType.DICTIONARY_PAGE) {
        inflate(header, body, dictionary);
        entries =
            Objects.checkIndex(
                header.getDictionary_page_header().getNum_values(), dictionary.size() + 1);
        continue;
      }
      DataPageHeader data = header.getData_page_header();
      int end =
          Objects.checkFromIndexSize(first, data.getNum_values(), rows) + data.getNum_values();
      if (wanted.applyAsInt(first) < end) {
        inflate(header, body, page);
        decode(first, Math.min(end, to), required, data.getEncoding(), sink);
      }
      first = end;
    }
  }

  private void decode(int first, int end, boolean required, Encoding encoding, PageSink sink)
      throws IOException {
    int rows = end - first;
    if (present.length < rows) {
      present = new int[rows];
      ids = new int[rows];
    }
    if (required) {
      Arrays.fill(present, 0, rows, 1);
    } else {
      Hybrid.decode(page.array(), Integer.BYTES, 1, present, rows);
    }
    int valuesAt = required ? 0 : Integer.BYTES + LittleEndian.intAt(page.array(), 0);
    boolean numbered = encoding == Encoding.RLE_DICTIONARY || encoding == Encoding.PLAIN_DICTIONARY;
    if (numbered) {
      int count = valuesIn(rows);
      if (count > 0) {
        Hybrid.decode(
            page.array(), valuesAt + 1, Objects.checkIndex(page.array()[valuesAt], 33), ids, count);
      }
    } else if (encoding != Encoding.PLAIN) {
      throw new IOException("a page has the encoding " + encoding);
    }
    sink.accept(first, end, valuesAt, numbered);
  }

  private void inflate(PageHeader header, int body, ByteSink out) throws IOException {
    int length = header.getCompressed_page_size();
    int plain = header.getUncompressed_page_size();
    if (header.isSetCrc() && header.getCrc() != Pages.checksum(chunk.array(), body, length)) {
      throw new IOException("a page's checksum differs");
    } else if (Zstd.getFrameContentSize(chunk.array(), body, length) != plain) {
      throw new IOException("a page is not of the size that its header gives");
    }
    out.truncate(0);
    out.extend(plain);
    zstd.decompressByteArray(out.array(), 0, plain, chunk.array(), body, length);
  }

  /** Of the page's first rows, those that are not NULL. */
  private int valuesIn(int rows) {
    int count = 0;
    for (int i = 0; i < rows; i++) {
      count += present[i];
    }
    return count;
  }

  private int[] entryStarts() {
    int[] starts = new int[entries];
    for (int i = 1; i < entries; i++) {
      starts[i] =
          starts[i - 1] + Integer.BYTES + LittleEndian.intAt(dictionary.array(), starts[i - 1]);
    }
    return starts;
  }

  private static long number(byte[] source, int base, int index, ColumnType type) {
    return switch (type) {
      case INT64 -> LittleEndian.longAt(source, base + index * Long.BYTES);
      case INT32 -> LittleEndian.intAt(source, base + index * Integer.BYTES);
      default -> source[base + (index >> 3)] >> (index & 7) & 1;
    };
  }
}
