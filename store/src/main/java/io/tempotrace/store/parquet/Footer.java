package io.tempotrace.store.parquet;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** Where a file's chunks lie: a fiftieth of the parsed footer's size, so that many can be kept. */
public record Footer(
    List<String> columns, List<Group> groups, long attachmentAt, int attachmentBytes) {
  /** Far above any segment's. Readers allocate by this count before they see a page. */
  private static final int MOST_GROUP_ROWS = 1 << 20;

  /**
   * A row group or a {@link Slice} of one, with the bounds of its first column as text, where it
   * has them.
   */
  public static final class Group {
    public final int rows;
    public final @Nullable String min;
    public final @Nullable String max;
    final long[] offsets;

    /** Zero where every value is NULL. */
    final int[] lengths;

    /** Where a dictionary lies apart from the pages above. A row group's slices share these. */
    final long[] dictionaryOffsets;

    final int[] dictionaryLengths;

    /** By column. DuckDB leaves out the marks of NULL where it knows that there is none. */
    final BitSet required;

    private Group(RowGroup group, BitSet required) {
      this.required = required;
      rows = Math.toIntExact(group.getNum_rows());
      offsets = new long[group.getColumnsSize()];
      lengths = new int[offsets.length];
      dictionaryOffsets = new long[offsets.length];
      dictionaryLengths = new int[offsets.length];
      for (int i = 0; i < offsets.length; i++) {
        ColumnMetaData chunk = group.getColumns().get(i).getMeta_data();
        offsets[i] = chunk.getData_page_offset();
        dictionaryOffsets[i] = chunk.getDictionary_page_offset();
        dictionaryLengths[i] =
            dictionaryOffsets[i] > 0 ? Math.toIntExact(offsets[i] - dictionaryOffsets[i]) : 0;
        boolean empty = chunk.isSetStatistics() && chunk.getStatistics().getNull_count() == rows;
        lengths[i] =
            empty ? 0 : Math.toIntExact(chunk.getTotal_compressed_size() - dictionaryLengths[i]);
      }
      Statistics first = group.getColumns().get(0).getMeta_data().getStatistics();
      min =
          first == null || !first.isSetMin_value() ? null : new String(first.getMin_value(), UTF_8);
      max =
          first == null || !first.isSetMax_value() ? null : new String(first.getMax_value(), UTF_8);
    }

    /** Moves {@code next}, the start of each column's pages, past the slice. */
    private Group(Group whole, Slice slice, long[] next) {
      required = whole.required;
      dictionaryOffsets = whole.dictionaryOffsets;
      dictionaryLengths = whole.dictionaryLengths;
      rows = slice.rows();
      min = slice.min().isEmpty() ? null : slice.min();
      max = slice.max().isEmpty() ? null : slice.max();
      offsets = next.clone();
      lengths = new int[next.length];
      for (int i = 0; i < next.length; i++) {
        lengths[i] = Math.max(0, slice.lengths().getInt(i));
        next[i] += Math.abs(slice.lengths().getInt(i));
      }
    }

    public boolean hasValues(int column) {
      return lengths[column] > 0;
    }
  }

  public static Footer read(Path path) throws IOException {
    byte[] tail;
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "r")) {
      byte[] end = new byte[8];
      file.seek(Math.max(0, file.length() - end.length));
      int length = file.read(end) == end.length ? LittleEndian.intAt(end, 0) : 0;
      if (length <= 0
          || length > file.length() - 12
          || !new String(end, 4, 4, US_ASCII).equals(ParquetWriter.MAGIC)) {
        throw new DamagedFileException(path, new IOException("it does not end as Parquet does"));
      }
      tail = new byte[Integer.BYTES + length];
      file.seek(file.length() - end.length - tail.length);
      file.readFully(tail);
    }
    try {
      return parse(tail);
    } catch (IOException | RuntimeException e) {
      throw new DamagedFileException(path, e);
    }
  }

  /** Empty if there is none, or if it is damaged. */
  public byte[] readAttachment(Path path) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "r")) {
      if (attachmentBytes <= 0
          || attachmentAt < 0
          || attachmentAt + Integer.BYTES + attachmentBytes > file.length()) {
        return new byte[0];
      }
      byte[] bytes = new byte[attachmentBytes];
      file.seek(attachmentAt);
      int checksum = Integer.reverseBytes(file.readInt());
      file.readFully(bytes);
      return checksum == Pages.checksum(bytes, 0, bytes.length) ? bytes : new byte[0];
    }
  }

  private static Footer parse(byte[] tail) throws IOException {
    int length = tail.length - Integer.BYTES;
    FileMetaData footer =
        Util.readFileMetaData(new ByteArrayInputStream(tail, Integer.BYTES, length));
    // Earlier releases had DuckDB write the segments, with no checksum.
    if (!String.valueOf(footer.getCreated_by()).startsWith("DuckDB")
        && LittleEndian.intAt(tail, 0) != Pages.checksum(tail, Integer.BYTES, length)) {
      throw new IOException("the footer's checksum differs");
    }
    BitSet required = new BitSet();
    for (int i = 1; i < footer.getSchemaSize(); i++) {
      required.set(
          i - 1, footer.getSchema().get(i).getRepetition_type() == FieldRepetitionType.REQUIRED);
    }
    for (RowGroup group : footer.getRow_groups()) {
      if (group.getNum_rows() < 0
          || group.getNum_rows() > MOST_GROUP_ROWS
          || group.getColumnsSize() != footer.getSchemaSize() - 1) {
        throw new IOException("a row group's count of rows or columns cannot be right");
      }
    }
    String[] place = metadata(footer, ParquetWriter.ATTACHMENT).orElse("0,0").split(",", -1);
    List<Group> groups =
        footer.getRow_groups().stream().map(group -> new Group(group, required)).toList();
    return new Footer(
        footer.getSchema().stream().skip(1).map(column -> column.getName().intern()).toList(),
        metadata(footer, Slice.KEY).map(lines -> sliced(groups, lines)).orElse(groups),
        Long.parseLong(place[0]),
        Integer.parseInt(place[1]));
  }

  private static List<Group> sliced(List<Group> groups, String lines) {
    Iterator<Slice> slices = lines.lines().map(Slice::parse).iterator();
    List<Group> parts = new ArrayList<>();
    for (Group group : groups) {
      long[] next = group.offsets.clone();
      for (int left = group.rows; left > 0; ) {
        Slice slice = slices.next();
        left -= Objects.checkIndex(slice.rows(), left + 1);
        parts.add(new Group(group, slice, next));
      }
    }
    return List.copyOf(parts);
  }

  private static Optional<String> metadata(FileMetaData footer, String key) {
    return Stream.ofNullable(footer.getKey_value_metadata())
        .flatMap(List::stream)
        .filter(pair -> key.equals(pair.getKey()))
        .map(pair -> pair.getValue())
        .findFirst();
  }
}
