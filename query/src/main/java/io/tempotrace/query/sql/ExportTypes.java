package io.tempotrace.query.sql;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Recasts what Arrow and Parquet would not carry well. Parquet would round a 128-bit integer, which
 * any {@code sum} of integers is, to a double.
 */
final class ExportTypes {
  /** A quoted field name, which stays; or a type to replace. */
  private static final Pattern TOKEN =
      Pattern.compile(
          "\"[^\"]*+\"|ENUM\\((?:'[^']*+'|[, ])*+\\)|\\b(?:U?HUGEINT|BIGNUM|BIT)(?=[\\[,)]|$)");

  private ExportTypes() {}

  /** A query like {@code from}, which is a FROM clause, with portable types. */
  static String portable(Connection connection, Statement statement, String from)
      throws SQLException {
    List<String> casts = new ArrayList<>();
    try (ResultSet columns = statement.executeQuery("DESCRIBE " + from)) {
      while (columns.next()) {
        String name = '"' + columns.getString("column_name").replace("\"", "\"\"") + '"';
        String type = columns.getString("column_type");
        String portable = TOKEN.matcher(type).replaceAll(token -> replacement(token.group()));
        if (!portable.equals(type)) {
          casts.add("CAST(" + name + " AS " + portable + ") AS " + name);
        }
      }
    }
    if (casts.isEmpty()) {
      return from;
    }
    String select = "SELECT * REPLACE (" + String.join(", ", casts) + ") ";
    // The caller chose the names in it.
    SqlGuard.check(connection, select + "FROM result", Set.of("result"));
    return select + from;
  }

  private static String replacement(String token) {
    if (token.startsWith("\"")) {
      return Matcher.quoteReplacement(token);
    }
    return token.endsWith("HUGEINT") ? "DECIMAL(38,0)" : "VARCHAR";
  }
}
