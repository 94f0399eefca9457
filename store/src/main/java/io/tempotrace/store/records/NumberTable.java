package io.tempotrace.store.records;

import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.Place;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * A table whose columns are all 64-bit numbers, with retention. Its view's SQL gives the numbers
 * their meaning. A folder's columns can never change. Thread-safe; calls block.
 */
public final class NumberTable {
  private static final long SEAL_BYTES = 64 << 20;
  private static final Duration SEAL_AFTER = Duration.ofMinutes(10);

  private final Path folder;
  private final List<String> columns;
  private final RecordLog log;

  /**
   * Opens the table.
   *
   * @param longestQuery how long a file must stay after it was last given to a query
   */
  public NumberTable(
      Path folder,
      Path scratch,
      List<String> columns,
      Retention retention,
      Duration longestQuery,
      LongSupplier clockMs) {
    this(Place.alone(folder), scratch, columns, retention, longestQuery, clockMs);
  }

  public NumberTable(
      Place place,
      Path scratch,
      List<String> columns,
      Retention retention,
      Duration longestQuery,
      LongSupplier clockMs) {
    this.folder = place.own();
    this.columns = List.copyOf(columns);
    // Files are a small part of what is kept, since retention drops whole ones.
    RecordLog.Options options =
        new RecordLog.Options(
            Math.min(SEAL_BYTES, retention.bytes() / 4),
            Collections.min(List.of(SEAL_AFTER, retention.age().dividedBy(4))),
            longestQuery,
            retention,
            clockMs);
    try {
      log = new RecordLog(place, scratch, options, Batches::new, "*");
    } catch (IOException e) {
      throw new StoreException("cannot open " + folder, e);
    }
  }

  public NumberRows newRows() {
    return new NumberRows(columns.size());
  }

  /** Returns once these results of {@link NumberRows#take} are on disk, and visible to queries. */
  public void append(List<byte[]> batches) throws IOException {
    List<byte[]> filled = batches.stream().filter(batch -> batch.length > 0).toList();
    if (!filled.isEmpty()) {
      log.append(filled);
    }
  }

  /**
   * The view over all rows so far.
   *
   * @param select a query without its {@code FROM}
   */
  public LineTable.Source source(String select) {
    try {
      List<Path> files = log.files();
      String noRows =
          columns.stream()
              .map(name -> "0::BIGINT AS \"" + name + '"')
              .collect(Collectors.joining(", ", "(SELECT ", " WHERE false)"));
      return new LineTable.Source(
          files, select + " FROM " + (files.isEmpty() ? noRows : SpansView.stored(files)));
    } catch (IOException | SQLException e) {
      throw new StoreException("cannot seal the newest rows in " + folder, e);
    }
  }

  /** See {@link RecordLog#oldestMs}. */
  public long oldestMs() throws IOException {
    return log.oldestMs();
  }

  /** Call every few seconds: seals what is due, and applies the retention. */
  public void maintain() throws IOException, SQLException {
    log.maintain();
  }

  private final class Batches extends ColumnReader {
    private final Frames frames;

    Batches(BufferAllocator allocator, Frames frames) {
      super(allocator);
      this.frames = frames;
    }

    @Override
    protected int fill() throws IOException {
      byte[] batch = frames.next();
      int columnBytes = batch.length / columns.size();
      for (int i = 0; i < columns.size(); i++) {
        addColumn();
        addPart(batch, i * columnBytes, columnBytes);
      }
      return columnBytes / Long.BYTES;
    }

    @Override
    protected Schema readSchema() {
      return new Schema(
          columns.stream().map(name -> Field.nullable(name, new ArrowType.Int(64, true))).toList());
    }
  }
}
