package io.tempotrace.store.table;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;

/** The columns of a segment: the trace id as hex text, then one for each other field of a batch. */
final class Columns {
  static final List<LongField> LONGS =
      Arrays.stream(LongField.values())
          .filter(f -> f != LongField.TRACE_HIGH && f != LongField.TRACE_LOW)
          .toList();
  static final List<IntField> INTS = List.of(IntField.values());
  static final List<TextField> TEXTS = List.of(TextField.values());

  static final int LONGS_AT = 1;
  static final int INTS_AT = LONGS_AT + LONGS.size();
  static final int TEXTS_AT = INTS_AT + INTS.size();

  private Columns() {}

  static Schema arrowSchema() {
    List<Field> fields = new ArrayList<>();
    fields.add(Field.nullable("trace_id", ArrowType.Utf8.INSTANCE));
    LONGS.forEach(f -> fields.add(Field.nullable(Labels.of(f), new ArrowType.Int(64, true))));
    for (IntField f : INTS) {
      fields.add(
          Field.nullable(
              Labels.of(f),
              f.type() == IntField.Type.FLAG
                  ? ArrowType.Bool.INSTANCE
                  : new ArrowType.Int(32, true)));
    }
    for (TextField f : TEXTS) {
      // Marked as JSON here, because a cast in SQL would parse every value to check it.
      Map<String, String> metadata =
          f.isJson() ? Map.of("ARROW:extension:name", "arrow.json") : Map.of();
      fields.add(
          new Field(
              Labels.of(f),
              new FieldType(true, ArrowType.Utf8.INSTANCE, null, metadata),
              List.of()));
    }
    return new Schema(fields);
  }

  /** A relation with a segment's columns and no rows. */
  static String noRows() {
    StringJoiner columns =
        new StringJoiner(", ", "(SELECT NULL::VARCHAR AS trace_id, ", " WHERE false)");
    LONGS.forEach(f -> columns.add("NULL::BIGINT AS " + name(f)));
    INTS.forEach(
        f ->
            columns.add(
                (f.type() == IntField.Type.FLAG ? "NULL::BOOLEAN AS " : "NULL::INTEGER AS ")
                    + name(f)));
    TEXTS.forEach(
        f -> columns.add((f.isJson() ? "NULL::JSON AS " : "NULL::VARCHAR AS ") + name(f)));
    return columns.toString();
  }

  static String name(Enum<?> field) {
    return "\"" + Labels.of(field) + "\"";
  }
}
