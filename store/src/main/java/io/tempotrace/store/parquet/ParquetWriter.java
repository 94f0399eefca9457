package io.tempotrace.store.parquet;

import static java.nio.charset.StandardCharsets.US_ASCII;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnOrder;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.KeyValue;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.TypeDefinedOrder;
import org.apache.parquet.format.Util;

/**
 * Writes a flat Parquet file, a {@link Slice} at a time and column by column in the schema's order,
 * with the encodings that every engine reads. DuckDB's writer took twice the CPU: it copies each
 * value twice, and hashes every text, where most of ours are known to repeat.
 */
public final class ParquetWriter implements AutoCloseable {
  static final String CREATOR = "tempotrace version 1";
  static final String ATTACHMENT = "tempotrace.attachment";
  static final String MAGIC = "PAR1";

  private final List<String> names;
  private final List<ColumnType> types;
  private final OutputStream file;
  private final Pages pages = new Pages();
  private final List<RowGroup> groups = new ArrayList<>();
  private final List<Slice> slices = new ArrayList<>();
  private final List<Chunk> chunks = new ArrayList<>();
  private long position;
  private int groupRows;

  private interface Encoder {
    void encode(Chunk chunk) throws IOException;
  }

  public ParquetWriter(Path file, List<String> names, List<ColumnType> types) throws IOException {
    this.names = names;
    this.types = types;
    this.file = new BufferedOutputStream(Files.newOutputStream(file), 1 << 16);
    raw(MAGIC.getBytes(US_ASCII));
  }

  /** Starts a row group, with its first slice. */
  public void startGroup(int rowCount) {
    try {
      endGroup();
      startSlice(rowCount);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Adds a slice to the row group, or to a new one if a dictionary has grown long. */
  public void startSlice(int rowCount) throws IOException {
    if (chunks.stream().anyMatch(Chunk::isCrowded)) {
      endGroup();
    }
    for (int i = chunks.size(); i < names.size(); i++) {
      ColumnType type = types.get(i);
      chunks.add(
          type == ColumnType.TEXT || type == ColumnType.JSON
              ? new TextChunk(names.get(i), type, pages)
              : new NumberChunk(names.get(i), type, pages));
    }
    groupRows += rowCount;
    slices.add(new Slice(rowCount, "", "", new IntArrayList()));
  }

  /** Writes the slice's next column, and empties it. */
  public void write(Numbers column) throws IOException {
    next(column.count, chunk -> ((NumberChunk) chunk).add(column));
    column.clear();
  }

  /** A sorted column gets bounds, however many values it has. */
  public void write(Texts column, boolean sorted) throws IOException {
    if (sorted && column.count() > 0 && slice().lengths().isEmpty()) {
      slices.set(slices.size() - 1, slice().bounded(column.first(), column.last()));
    }
    next(column.count(), chunk -> ((TextChunk) chunk).add(column, sorted));
    column.clear();
  }

  public void writeNulls() throws IOException {
    next(0, chunk -> {});
  }

  /**
   * Writes an attachment and the footer, each after its checksum. Other readers see only the
   * footer.
   */
  public void finish(byte[] attachment) throws IOException {
    endGroup();
    List<KeyValue> metadata = new ArrayList<>();
    metadata.add(new KeyValue(ATTACHMENT).setValue(position + "," + attachment.length));
    if (slices.size() > groups.size()) {
      metadata.add(
          new KeyValue(Slice.KEY)
              .setValue(slices.stream().map(Slice::toLine).collect(Collectors.joining("\n"))));
    }
    checked(attachment);
    List<SchemaElement> schema =
        new ArrayList<>(List.of(new SchemaElement("spans").setNum_children(names.size())));
    IntStream.range(0, names.size()).forEach(i -> schema.add(types.get(i).element(names.get(i))));
    ByteArrayOutputStream footer = new ByteArrayOutputStream();
    Util.writeFileMetaData(
        new FileMetaData(1, schema, groups.stream().mapToLong(RowGroup::getNum_rows).sum(), groups)
            .setCreated_by(CREATOR)
            .setKey_value_metadata(metadata)
            .setColumn_orders(
                Collections.nCopies(names.size(), ColumnOrder.TYPE_ORDER(new TypeDefinedOrder()))),
        footer);
    checked(footer.toByteArray());
    raw(footer.size());
    raw(MAGIC.getBytes(US_ASCII));
  }

  @Override
  public void close() throws IOException {
    try (file) {
      pages.close();
    }
  }

  private Slice slice() {
    return slices.get(slices.size() - 1);
  }

  private void next(int valueCount, Encoder encoder) throws IOException {
    Chunk chunk = chunks.get(slice().lengths().size());
    int before = chunk.dataBytes();
    if (valueCount == 0) {
      chunk.addNulls(slice().rows());
    } else {
      encoder.encode(chunk);
    }
    slice().lengths().add((chunk.dataBytes() - before) * (valueCount == 0 ? -1 : 1));
  }

  /** The next slice will start a row group. */
  public void endGroup() throws IOException {
    if (chunks.isEmpty()) {
      return;
    }
    long start = position;
    long plainBytes = 0;
    List<ColumnChunk> written = new ArrayList<>();
    for (Chunk chunk : chunks) {
      ColumnChunk column = chunk.writeTo(file, position);
      position += column.getMeta_data().getTotal_compressed_size();
      plainBytes += column.getMeta_data().getTotal_uncompressed_size();
      written.add(column);
    }
    groups.add(
        new RowGroup(written, plainBytes, groupRows)
            .setFile_offset(start)
            .setTotal_compressed_size(position - start));
    chunks.clear();
    groupRows = 0;
  }

  private void checked(byte[] bytes) throws IOException {
    raw(Pages.checksum(bytes, 0, bytes.length));
    raw(bytes);
  }

  private void raw(int value) throws IOException {
    byte[] bytes = new byte[Integer.BYTES];
    LittleEndian.setInt(bytes, 0, value);
    raw(bytes);
  }

  private void raw(byte[] bytes) throws IOException {
    file.write(bytes);
    position += bytes.length;
  }
}
