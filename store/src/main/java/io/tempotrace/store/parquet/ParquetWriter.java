package io.tempotrace.store.parquet;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.ByteSink;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnOrder;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.TypeDefinedOrder;
import org.apache.parquet.format.Util;

/**
 * Writes a flat Parquet file, column by column in the schema's order, with the encodings that every
 * engine reads. DuckDB's writer took twice the CPU: it copies each value twice, and hashes every
 * text, where most of ours are known to repeat.
 */
public final class ParquetWriter implements AutoCloseable {
  static final String CREATOR = "tempotrace version 1";
  static final String ATTACHMENT = "tempotrace.attachment";
  static final String MAGIC = "PAR1";

  private final List<String> names;
  private final List<ColumnType> types;
  private final Pages pages;
  private final List<RowGroup> groups = new ArrayList<>();
  private List<ColumnChunk> chunks = new ArrayList<>();
  private long groupAt;
  private int rows;

  public ParquetWriter(Path file, List<String> names, List<ColumnType> types) throws IOException {
    this.names = names;
    this.types = types;
    this.pages = new Pages(new BufferedOutputStream(Files.newOutputStream(file), 1 << 18));
    pages.raw(MAGIC.getBytes(US_ASCII));
  }

  public void startGroup(int rowCount) {
    rows = rowCount;
    groupAt = pages.position();
  }

  public void write(Numbers column) throws IOException {
    add(column.writeTo(pages, types.get(chunks.size())));
  }

  /** A sorted column gets bounds, however many values it has. */
  public void write(Texts column, boolean sorted) throws IOException {
    add(column.writeTo(pages, sorted));
  }

  public void writeNulls() throws IOException {
    pages.startData(null, 0, rows);
    pages.endPlain(rows);
    add(new Statistics().setNull_count(rows));
  }

  /**
   * Writes an attachment and the footer, each after its checksum. Other readers see only the
   * footer.
   */
  public void finish(byte[] attachment) throws IOException {
    String place = pages.position() + "," + attachment.length;
    ByteSink checksum = new ByteSink(Integer.BYTES);
    LittleEndian.putInt(checksum, Pages.checksum(attachment, 0, attachment.length));
    pages.raw(checksum.toArray());
    pages.raw(attachment);
    List<SchemaElement> schema =
        new ArrayList<>(List.of(new SchemaElement("spans").setNum_children(names.size())));
    IntStream.range(0, names.size()).forEach(i -> schema.add(types.get(i).element(names.get(i))));
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    Util.writeFileMetaData(
        new FileMetaData(1, schema, groups.stream().mapToLong(RowGroup::getNum_rows).sum(), groups)
            .setCreated_by(CREATOR)
            .setKey_value_metadata(
                List.of(new org.apache.parquet.format.KeyValue(ATTACHMENT).setValue(place)))
            .setColumn_orders(
                Collections.nCopies(names.size(), ColumnOrder.TYPE_ORDER(new TypeDefinedOrder()))),
        bytes);
    byte[] footer = bytes.toByteArray();
    ByteSink tail = new ByteSink(footer.length + 12);
    LittleEndian.putInt(tail, Pages.checksum(footer, 0, footer.length));
    tail.put(footer, 0, footer.length);
    LittleEndian.putInt(tail, footer.length);
    tail.put(MAGIC);
    pages.raw(tail.toArray());
  }

  @Override
  public void close() throws IOException {
    pages.close();
  }

  private void add(Statistics statistics) {
    chunks.add(
        pages.endChunk(names.get(chunks.size()), types.get(chunks.size()), rows, statistics));
    if (chunks.size() == names.size()) {
      long plainBytes =
          chunks.stream()
              .mapToLong(chunk -> chunk.getMeta_data().getTotal_uncompressed_size())
              .sum();
      groups.add(
          new RowGroup(chunks, plainBytes, rows)
              .setFile_offset(groupAt)
              .setTotal_compressed_size(pages.position() - groupAt));
      chunks = new ArrayList<>();
    }
  }
}
