package io.tempotrace.gateway.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.gateway.json.SqlJson;
import io.tempotrace.query.sql.SqlResult;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A query's result as RFC 4180 CSV that is safe to open in a spreadsheet. */
public final class Csv {
  private static final Pattern FORMULA = Pattern.compile("[\\t\\r]|\\s*[=+@-]");
  private static final Pattern NUMBER = Pattern.compile("-[0-9]+(\\.[0-9]+)?([eE][-+]?[0-9]+)?");

  private Csv() {}

  public static void write(OutputStream target, SqlResult result) throws IOException {
    write(target, result, true);
  }

  /** One page of a result, of which only the first has the header. */
  public static void write(OutputStream target, SqlResult result, boolean header)
      throws IOException {
    Writer out = new java.io.BufferedWriter(new OutputStreamWriter(target, UTF_8));
    if (header) {
      line(out, result.columns().stream().map(SqlResult.Column::name).toList());
    }
    for (List<@Nullable Object> row : result.rows()) {
      line(out, row);
    }
    out.flush();
  }

  private static void line(Writer out, List<? extends @Nullable Object> cells) throws IOException {
    for (int i = 0; i < cells.size(); i++) {
      out.write(i == 0 ? "" : ",");
      out.write(field(cells.get(i)));
    }
    out.write("\r\n");
  }

  private static String field(@Nullable Object cell) {
    if (cell instanceof Long) {
      return cell.toString();
    }
    String text = SqlJson.text(cell);
    if (!(cell instanceof Number)
        && FORMULA.matcher(text).lookingAt()
        && !NUMBER.matcher(text).matches()) {
      text = "'" + text;
    }
    // Quoted, an empty string stays apart from NULL.
    boolean quote = "".equals(cell);
    for (int i = 0; i < text.length() && !quote; i++) {
      char c = text.charAt(i);
      quote = c == ',' || c == ';' || c == '"' || c < ' ';
    }
    return quote ? "\"" + text.replace("\"", "\"\"") + "\"" : text;
  }
}
