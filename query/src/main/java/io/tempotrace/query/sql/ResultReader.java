package io.tempotrace.query.sql;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Base64;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Copies a JDBC result into plain values, up to a number of rows and a size. */
final class ResultReader {
  private static final int PAGE_BYTES = 1 << 20;

  private final ResultSet result;
  private final List<SqlResult.Column> columns = new ArrayList<>();

  /** Through java.sql.Timestamp the JVM's time zone would get a say in these columns. */
  private final BitSet localTimes = new BitSet();

  private long bytes;

  private ResultReader(ResultSet result) throws SQLException {
    this.result = result;
    ResultSetMetaData meta = result.getMetaData();
    for (int i = 1; i <= meta.getColumnCount(); i++) {
      columns.add(new SqlResult.Column(meta.getColumnLabel(i), meta.getColumnTypeName(i)));
      localTimes.set(i, meta.getColumnTypeName(i).matches("TIMESTAMP(_[A-Z]+)?"));
    }
  }

  static SqlResult read(ResultSet result, int maxRows) throws SQLException {
    ResultReader reader = new ResultReader(result);
    List<List<@Nullable Object>> rows = new ArrayList<>();
    while (result.next()) {
      if (rows.size() == maxRows || reader.bytes > SqlLimits.RESULT_BYTES) {
        return new SqlResult(reader.columns, rows, true);
      }
      rows.add(reader.row());
    }
    return new SqlResult(reader.columns, rows, false);
  }

  /** Sends all rows, a page at a time, and returns their number. */
  static long page(ResultSet result, Export.Sink sink) throws SQLException, IOException {
    ResultReader reader = new ResultReader(result);
    List<List<@Nullable Object>> rows = new ArrayList<>();
    long count = 0;
    for (; result.next(); count++) {
      if (reader.bytes > PAGE_BYTES) {
        sink.rows(new SqlResult(reader.columns, rows, false));
        rows = new ArrayList<>();
        reader.bytes = 0;
      }
      rows.add(reader.row());
    }
    sink.rows(new SqlResult(reader.columns, rows, false));
    return count;
  }

  private List<@Nullable Object> row() throws SQLException {
    List<@Nullable Object> row = new ArrayList<>(columns.size());
    for (int i = 1; i <= columns.size(); i++) {
      row.add(
          plain(
              localTimes.get(i) ? result.getObject(i, LocalDateTime.class) : result.getObject(i)));
    }
    return row;
  }

  private @Nullable Object plain(@Nullable Object value) throws SQLException {
    bytes += 24;
    if (value == null
        || value instanceof Boolean
        || value instanceof BigInteger
        || value instanceof BigDecimal
        || value instanceof Double) {
      return value;
    } else if (value instanceof Float single) {
      return Double.valueOf(single.toString());
    } else if (value instanceof Number whole) {
      return whole.longValue();
    } else if (value instanceof java.sql.Array array) {
      List<@Nullable Object> elements = new ArrayList<>();
      for (Object element : (Object[]) array.getArray()) {
        elements.add(plain(element));
      }
      return elements;
    } else if (value instanceof org.duckdb.DuckDBStruct struct) {
      return plain(struct.getMap());
    } else if (value instanceof Map<?, ?> map) {
      Map<String, @Nullable Object> members = new LinkedHashMap<>();
      for (Map.Entry<?, ?> member : map.entrySet()) {
        members.put(String.valueOf(member.getKey()), plain(member.getValue()));
      }
      return members;
    }
    String text = text(value);
    bytes += 24L + text.length();
    if (bytes > 2 * SqlLimits.RESULT_BYTES) {
      throw SqlLimits.rowTooLarge();
    }
    return value instanceof org.duckdb.JsonNode ? new SqlResult.JsonText(text) : text;
  }

  private static String text(Object value) throws SQLException {
    if (value instanceof java.sql.Blob blob) {
      return Base64.getEncoder().encodeToString(blob.getBytes(1, (int) blob.length()));
    } else if (value instanceof java.sql.Timestamp time) {
      return text(time.toLocalDateTime());
    } else if (value instanceof LocalDateTime time) {
      return DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(time);
    } else if (value instanceof OffsetDateTime time) {
      return time.toInstant().toString();
    }
    return value.toString();
  }
}
