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

/**
 * Writes and reads segment files through the store's own DuckDB instance, which never sees an
 * analyst's SQL. Each call runs on the caller's thread, so calls can run side by side.
 */
public final class Parquet implements AutoCloseable {
  /** Small row groups are what make one trace quick to fetch. */
  private static final int ROW_GROUP_ROWS = 8192;

  /** DuckDB takes over ten times a group's size to parse the JSON in it. */
  public static final int ROW_GROUP_BYTES = 8 << 20;

  private static final long MEMORY_BYTES = 1L << 30;

  /** Sees each row of a result. */
  public interface RowHandler {
    void accept(ResultSet row) throws SQLException;
  }

  private final DuckDBConnection database;
  private final BufferAllocator allocator = new RootAllocator();
  private final AtomicLong streams = new AtomicLong();

  public Parquet(Path spillDirectory) throws SQLException {
    database = Engine.openStreaming(MEMORY_BYTES, spillDirectory);
    try (Statement statement = database.createStatement()) {
      statement.execute("SET GLOBAL parquet_metadata_cache = true");
    }
  }

  /** Writes the rows in the order given. */
  public void write(Rows rows, Path file) throws SQLException {
    int groupRows =
        (int)
            Math.max(
                1, Math.min(ROW_GROUP_ROWS, ROW_GROUP_BYTES / Math.max(1, rows.meanTextBytes())));
    write(memory -> new RowStream(memory, rows), "*", file, groupRows);
  }

  /** Writes these columns of a stream, which is closed afterwards. */
  public void write(
      Function<BufferAllocator, ArrowReader> source, String columns, Path file, int groupRows)
      throws SQLException {
    String name = "rows_" + streams.incrementAndGet();
    try (ArrowArrayStream stream = ArrowArrayStream.allocateNew(allocator);
        DuckDBConnection connection = database.duplicate();
        Statement statement = connection.createStatement()) {
      Data.exportArrayStream(allocator, source.apply(allocator), stream);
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
    try (Connection connection = database.duplicate();
        Statement statement = connection.createStatement()) {
      statement.execute(copy(query, file, ROW_GROUP_ROWS));
    }
  }

  /**
   * Streams a query over segments as batches, stopping once they pass {@code maxBytes} in all.
   *
   * @return whether it stopped early
   */
  public boolean read(String query, long maxBytes, Consumer<SpanBatch> batches)
      throws SQLException, IOException {
    try (Connection connection = database.duplicate();
        Statement statement = connection.createStatement();
        DuckDBResultSet result = (DuckDBResultSet) statement.executeQuery(query);
        ArrowReader reader = (ArrowReader) result.arrowExportStream(allocator, 2048)) {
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
    try (Connection connection = database.duplicate();
        Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(query)) {
      while (result.next()) {
        handler.accept(result);
      }
    }
  }

  @Override
  public void close() throws SQLException {
    database.close();
    allocator.close();
  }

  /** Version 2's delta encoding hides repeated parent ids from zstd; level 3 is no smaller. */
  private static String copy(String query, Path file, int groupRows) {
    return "COPY (%s) TO %s (FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, ROW_GROUP_SIZE %d, WRITE_BLOOM_FILTER false)"
        .formatted(query, Engine.quote(file.toString()), groupRows);
  }
}
