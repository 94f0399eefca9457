package io.tempotrace.spark;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The stored columns that analysis reads, and their way back into a batch. */
final class SpanRows {
  private static final Set<LongField> LONGS =
      EnumSet.complementOf(EnumSet.of(LongField.TRACE_HIGH, LongField.TRACE_LOW));
  private static final List<IntField> INTS = List.of(IntField.values());
  private static final Set<TextField> TEXTS =
      EnumSet.complementOf(
          EnumSet.of(
              TextField.ATTRIBUTE_TYPES,
              TextField.EVENTS,
              TextField.LINKS,
              TextField.RESOURCE,
              TextField.SCOPE,
              TextField.STATUS,
              TextField.STATUS_MESSAGE,
              TextField.TRACE_STATE));

  static final StructType SCHEMA = schema();

  private SpanRows() {}

  static void add(TraceId id, Row span, SpanBatchBuilder batch) {
    batch.startRow().set(LongField.TRACE_HIGH, id.high()).set(LongField.TRACE_LOW, id.low());
    int column = 0;
    for (LongField field : LONGS) {
      if (span.get(++column) instanceof Long value) {
        batch.set(field, value);
      }
    }
    for (IntField field : INTS) {
      Object value = span.get(++column);
      if (value instanceof Boolean flag) {
        batch.set(field, flag ? 1 : 0);
      } else if (value instanceof Integer number) {
        batch.set(field, number);
      }
    }
    for (TextField field : TEXTS) {
      batch.set(field, span.getString(++column));
    }
    batch.finishRow();
  }

  private static StructType schema() {
    StructType schema = new StructType().add("trace_id", DataTypes.StringType);
    for (LongField field : LONGS) {
      schema = schema.add(Labels.of(field), DataTypes.LongType);
    }
    for (IntField field : INTS) {
      schema =
          schema.add(
              Labels.of(field),
              field.type() == IntField.Type.FLAG ? DataTypes.BooleanType : DataTypes.IntegerType);
    }
    for (TextField field : TEXTS) {
      schema = schema.add(Labels.of(field), DataTypes.StringType);
    }
    return schema;
  }
}
