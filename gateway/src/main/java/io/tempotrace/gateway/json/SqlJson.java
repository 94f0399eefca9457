package io.tempotrace.gateway.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.query.sql.SqlResult;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A query's result as JSON. */
public final class SqlJson {
  private SqlJson() {}

  public static void write(JsonGenerator out, SqlResult result) throws IOException {
    // A column is all numbers or all strings, so that a reader need not test each cell.
    boolean[] wide = new boolean[result.columns().size()];
    for (List<@Nullable Object> row : result.rows()) {
      for (int i = 0; i < wide.length; i++) {
        wide[i] |= isWide(row.get(i));
      }
    }
    out.writeStartObject();
    JsonOutput.objects(
        out,
        "columns",
        result.columns(),
        column -> {
          out.writeStringField("name", column.name());
          out.writeStringField("type", column.type());
        });
    out.writeArrayFieldStart("rows");
    for (List<@Nullable Object> row : result.rows()) {
      out.writeStartArray();
      for (int i = 0; i < wide.length; i++) {
        cell(out, row.get(i), wide[i]);
      }
      out.writeEndArray();
    }
    out.writeEndArray();
    out.writeBooleanField("truncated", result.truncated());
    out.writeEndObject();
  }

  /** A cell as text: empty for NULL, JSON for a list or a map. */
  public static String text(@Nullable Object cell) {
    if (cell instanceof List<?> || cell instanceof Map<?, ?>) {
      return new String(JsonOutput.bytes(out -> cell(out, cell, false)), UTF_8);
    } else if (cell instanceof SqlResult.JsonText json) {
      return json.text();
    }
    return cell == null
        ? ""
        : cell instanceof BigDecimal decimal ? decimal.toPlainString() : cell.toString();
  }

  private static boolean isWide(@Nullable Object cell) {
    return cell instanceof Long whole
        ? !JsonOutput.isExact(whole)
        : cell instanceof BigInteger big
            ? big.bitLength() > 53
            : cell instanceof BigDecimal decimal && decimal.toBigInteger().bitLength() > 53;
  }

  private static void cell(JsonGenerator out, @Nullable Object cell, boolean wide)
      throws IOException {
    if (cell == null) {
      out.writeNull();
    } else if (cell instanceof Boolean flag) {
      out.writeBoolean(flag);
    } else if (cell instanceof Double fraction) {
      out.writeNumber(fraction);
    } else if (cell instanceof Number && !wide && !isWide(cell)) {
      out.writeNumber(text(cell));
    } else if (cell instanceof SqlResult.JsonText json) {
      JsonOutput.embed(out, json.text());
    } else if (cell instanceof List<?> list) {
      out.writeStartArray();
      for (Object element : list) {
        cell(out, element, false);
      }
      out.writeEndArray();
    } else if (cell instanceof Map<?, ?> map) {
      out.writeStartObject();
      for (Map.Entry<?, ?> member : map.entrySet()) {
        out.writeFieldName(String.valueOf(member.getKey()));
        cell(out, member.getValue(), false);
      }
      out.writeEndObject();
    } else {
      out.writeString(text(cell));
    }
  }

  /** The rows as objects. A column that ends in {@code start_ns} is a timestamp. */
  public static void objects(JsonGenerator out, String name, SqlResult result) throws IOException {
    JsonOutput.objects(
        out,
        name,
        result.rows(),
        row -> {
          for (int i = 0; i < row.size(); i++) {
            String column = result.columns().get(i).name();
            out.writeFieldName(column);
            cell(out, row.get(i), column.endsWith("start_ns") || isWide(row.get(i)));
          }
        });
  }
}
