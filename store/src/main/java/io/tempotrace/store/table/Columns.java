package io.tempotrace.store.table;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.store.parquet.ColumnType;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The columns of a segment: the trace id as hex text, then one for each other field of a batch. */
final class Columns {
  static final List<LongField> LONGS =
      Arrays.stream(LongField.values())
          .filter(f -> f != LongField.TRACE_HIGH && f != LongField.TRACE_LOW)
          .toList();
  static final List<IntField> INTS = List.of(IntField.values());
  static final List<TextField> TEXTS = List.of(TextField.values());

  static final List<String> NAMES =
      Stream.concat(
              Stream.of("trace_id"),
              Stream.of(LONGS, INTS, TEXTS).flatMap(List::stream).map(Labels::of))
          .toList();

  static final List<ColumnType> TYPES =
      Stream.of(
              Stream.of(ColumnType.TEXT),
              LONGS.stream().map(field -> ColumnType.INT64),
              INTS.stream().map(Columns::typeOf),
              TEXTS.stream().map(field -> field.isJson() ? ColumnType.JSON : ColumnType.TEXT))
          .flatMap(types -> types)
          .toList();

  private Columns() {}

  static ColumnType typeOf(IntField field) {
    return field.type() == IntField.Type.FLAG ? ColumnType.BOOLEAN : ColumnType.INT32;
  }

  /** A relation with a segment's columns and no rows. */
  static String noRows() {
    return IntStream.range(0, NAMES.size())
        .mapToObj(i -> "NULL::" + TYPES.get(i) + " AS \"" + NAMES.get(i) + "\"")
        .collect(Collectors.joining(", ", "(SELECT ", " WHERE false)"));
  }
}
