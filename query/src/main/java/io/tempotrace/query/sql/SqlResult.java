package io.tempotrace.query.sql;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a query. A cell is null, a Boolean, Long, BigInteger, BigDecimal, Double, String or
 * {@link JsonText}, or a List or Map of those.
 */
public record SqlResult(
    List<Column> columns, List<List<@Nullable Object>> rows, boolean truncated) {
  /** The type is DuckDB's name for it. */
  public record Column(String name, String type) {}

  /** A value of type JSON. */
  public record JsonText(String text) {}
}
