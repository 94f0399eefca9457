package io.tempotrace.spark;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Labels;
import io.tempotrace.store.results.TraceResult;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The job's tables. Their rows travel in one dataset, so that each trace is analysed once, and
 * their columns come from the records behind the gateway's views.
 */
enum Results {
  ANALYSES(TraceResult.Summary.class),
  FINDINGS(TraceResult.FindingRow.class),
  CRITICAL_PATH(TraceResult.PathRow.class),
  NOTES(Note.class);

  /** Why a trace was skipped, or why its analysis may differ from the gateway's. */
  record Note(boolean skipped, long spanCount, String reason) {}

  private static final List<String> LEFT_OUT = List.of("version", "tenant", "traceId", "job");
  private static final Map<Results, List<RecordComponent>> COMPONENTS =
      Arrays.stream(values())
          .collect(
              Collectors.toMap(
                  table -> table,
                  table ->
                      Arrays.stream(table.type.getRecordComponents())
                          .filter(part -> !LEFT_OUT.contains(part.getName()))
                          .toList()));

  private final Class<? extends Record> type;

  Results(Class<? extends Record> type) {
    this.type = type;
  }

  /** The trace, and then a struct for each table, of which a row fills one. */
  static StructType schema() {
    StructType schema =
        new StructType()
            .add("tenant", DataTypes.IntegerType)
            .add("trace_id", DataTypes.StringType)
            .add("job", DataTypes.StringType);
    for (Results table : values()) {
      StructType columns = new StructType();
      for (RecordComponent part : table.components()) {
        columns =
            columns.add(
                part.getName().replaceAll("[A-Z]", "_$0").toLowerCase(Locale.ROOT),
                typeOf(part.getGenericType()));
      }
      schema = schema.add(Labels.of(table), columns);
    }
    return schema;
  }

  static Row row(int tenant, String traceId, @Nullable String job, Record details) {
    List<@Nullable Object> cells = new ArrayList<>(Arrays.asList(tenant, traceId, job));
    for (Results table : values()) {
      cells.add(
          table.type.isInstance(details)
              ? RowFactory.create(
                  table.components().stream().map(part -> value(part, details)).toArray())
              : null);
    }
    return RowFactory.create(cells.toArray());
  }

  Dataset<Row> from(Dataset<Row> all) {
    return all.where(Labels.of(this) + " IS NOT NULL")
        .select("tenant", "trace_id", "job", Labels.of(this) + ".*");
  }

  private List<RecordComponent> components() {
    return requireNonNull(COMPONENTS.get(this));
  }

  private static @Nullable Object value(RecordComponent part, Record details) {
    try {
      Object value = part.getAccessor().invoke(details);
      return value instanceof List<?> list ? list.toArray() : value;
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot read " + part, e);
    }
  }

  private static DataType typeOf(java.lang.reflect.Type type) {
    if (type instanceof java.lang.reflect.ParameterizedType list) {
      return DataTypes.createArrayType(typeOf(list.getActualTypeArguments()[0]));
    }
    return switch (type.getTypeName()) {
      case "long" -> DataTypes.LongType;
      case "int", "java.lang.Integer" -> DataTypes.IntegerType;
      case "boolean" -> DataTypes.BooleanType;
      case "java.lang.String" -> DataTypes.StringType;
      default -> throw new IllegalArgumentException("no column type for " + type);
    };
  }
}
