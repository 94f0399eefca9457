package io.tempotrace.query.sql;

import io.tempotrace.store.table.Engine;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.duckdb.DuckDBResultSet;

/**
 * An export's result, computed whole into a table that may overflow to disk. So errors and a cut
 * are known before the first byte leaves, and no statement that writes a file holds a caller's
 * text.
 */
final class ExportTable {
  private static final String TABLE = "\"result.\"";
  private static final int PART_BYTES = 256 << 10;

  private final Statement statement;
  private final Export export;
  private final Path parquet;
  private final long rows;
  private final boolean truncated;

  /** Runs the query, which the guard has passed. */
  ExportTable(
      Connection connection, Statement statement, Export export, boolean catalog, Path scratch)
      throws SQLException {
    this.statement = statement;
    this.export = export;
    this.parquet = scratch.resolve("result.parquet");
    String query = "FROM query(" + Engine.quote(export.sql()) + ")";
    if (export.format() != Export.Format.ROWS) {
      query = ExportTypes.portable(connection, statement, query);
    }
    query += " LIMIT " + (export.maxRows() == 0 ? 0 : export.maxRows() + 1L);
    if (catalog) {
      // A catalog would list the table that is being filled.
      statement.execute(
          "SET VARIABLE result = (SELECT list(\"row.\") FROM (" + query + ") AS \"row.\")");
      query = "SELECT unnest(r) FROM (SELECT unnest(getvariable('result')) AS r)";
    }
    statement.execute("CREATE TEMP TABLE " + TABLE + " AS " + query);
    try (ResultSet count = statement.executeQuery("SELECT count(*) FROM " + TABLE)) {
      count.next();
      rows = Math.min(count.getLong(1), export.maxRows());
      truncated = count.getLong(1) > rows;
    }
    if (export.format() == Export.Format.PARQUET) {
      statement.execute(
          "COPY (%s) TO %s (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE 32768%s)"
              .formatted(
                  select(),
                  Engine.quote(parquet.toString()),
                  truncated ? ", KV_METADATA {'" + Export.TRUNCATED_KEY + "': 'true'}" : ""));
    }
  }

  void sendTo(Export.Sink sink) throws SQLException, IOException {
    sink.begin(truncated);
    if (export.format() == Export.Format.PARQUET) {
      try (InputStream file = Files.newInputStream(parquet)) {
        for (byte[] part = file.readNBytes(PART_BYTES);
            part.length > 0;
            part = file.readNBytes(PART_BYTES)) {
          sink.bytes(part);
        }
      }
      return;
    }
    try (ResultSet result = statement.executeQuery(select())) {
      long sent =
          export.format() == Export.Format.ROWS
              ? ResultReader.page(result, sink)
              : ArrowMessages.send(result.unwrap(DuckDBResultSet.class), truncated, sink);
      // The driver ends a stream that failed as if it were whole.
      if (sent != rows) {
        throw new SQLException("the result ended after " + sent + " of " + rows + " rows");
      }
    }
  }

  private String select() {
    return "FROM " + TABLE + (truncated ? " LIMIT " + rows : "");
  }
}
