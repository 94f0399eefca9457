package io.tempotrace.store.table;

import io.tempotrace.core.batch.SpanBatch;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.arrow.c.ArrowArrayStream;
import org.apache.arrow.c.Data;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.duckdb.DuckDBConnection;
import org.duckdb.DuckDBResultSet;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads Parquet files through the store's own DuckDB instance, which never sees an
 * analyst's SQL. Each call runs on the caller's thread, so calls can run side by side.
 */
public final class Parquet implements AutoCloseable {
  /** DuckDB takes over ten times a group's size to parse the JSON in it. */
  public static final int ROW_GROUP_BYTES = 8 << 20;

  private static final long MEMORY_BYTES = 512L << 20;

  /** Sees each row of a result. */
  public interface RowHandler {
    void accept(ResultSet row) throws SQLException;
  }

  private record Started(DuckDBConnection database, BufferAllocator allocator) {}

  private final Path spillDirectory;
  private @Nullable Started started;
  private final AtomicLong streams = new AtomicLong();

  public Parquet(Path spillDirectory) throws SQLException {
    this.spillDirectory = spillDirectory;
  }

  /** Writes the rows in the order given. */
  public void write(Rows rows, Path file) throws SQLException {
    try {
      SegmentWriter.write(rows, file);
    } catch (IOException e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  /** Writes these columns of a stream, which is closed afterwards. */
  public void write(
      Function<BufferAllocator, ArrowReader> source, String columns, Path file, int groupRows)
      throws SQLException {
    String name = "rows_" + streams.incrementAndGet();
    try (ArrowArrayStream stream = ArrowArrayStream.allocateNew(started().allocator());
        DuckDBConnection connection = started().database().duplicate();
        Statement statement = connection.createStatement()) {
      Data.exportArrayStream(started().allocator(), source.apply(started().allocator()), stream);
      connection.registerArrowStream(name, stream);
      try {
        statement.execute(copy("SELECT " + columns + " FROM " + name, file, groupRows));
      } finally {
        try (Statement cleanup = connection.createStatement()) {
          cleanup.execute("DROP VIEW IF EXISTS " + name);
        }
        if (stream.snapshot().release != 0) {
          stream.release();
        }
      }
    }
  }

  /** Writes the result of a query over other segments. */
  public void write(String query, Path file) throws SQLException {
    try (Connection connection = started().database().duplicate();
        Statement statement = connection.createStatement()) {
      statement.execute(copy(query, file, SegmentWriter.SLICE_ROWS));
    }
  }

  /**
   * Streams a query over segments as batches, stopping once they pass {@code maxBytes} in all.
   *
   * @return whether it stopped early
   */
  public boolean read(String query, long maxBytes, Consumer<SpanBatch> batches)
      throws SQLException, IOException {
    try (Connection connection = started().database().duplicate();
        Statement statement = connection.createStatement();
        DuckDBResultSet result = (DuckDBResultSet) statement.executeQuery(query);
        ArrowReader reader = (ArrowReader) result.arrowExportStream(started().allocator(), 2048)) {
      long bytesLeft = maxBytes;
      while (bytesLeft > 0 && reader.loadNextBatch()) {
        SpanBatch batch = new ArrowRows(reader.getVectorSchemaRoot()).read(bytesLeft);
        bytesLeft -= batch.encodedBytes();
        batches.accept(batch);
      }
      return bytesLeft <= 0;
    }
  }

  public void query(String query, RowHandler handler) throws SQLException {
    try (Connection connection = started().database().duplicate();
        Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(query)) {
      while (result.next()) {
        handler.accept(result);
      }
    }
  }

  @Override
  public synchronized void close() throws SQLException {
    if (started != null) {
      started.database().close();
      started.allocator().close();
    }
  }

  /** On first use, since it takes most of a second, and ingest and look-ups do without it. */
  private synchronized Started started() throws SQLException {
    if (started == null) {
      DuckDBConnection database = Engine.openStreaming(MEMORY_BYTES, spillDirectory);
      try (Statement statement = database.createStatement()) {
        statement.execute("SET GLOBAL parquet_metadata_cache = true");
      }
      started = new Started(database, new RootAllocator());
    }
    return started;
  }

  /** Version 2's delta encoding hides repeated parent ids from zstd; level 3 is no smaller. */
  private static String copy(String query, Path file, int groupRows) {
    return "COPY (%s) TO %s (FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, ROW_GROUP_SIZE %d, WRITE_BLOOM_FILTER false)"
        .formatted(query, Engine.quote(file.toString()), groupRows);
  }
}
