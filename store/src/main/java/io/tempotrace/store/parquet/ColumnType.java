package io.tempotrace.store.parquet;

import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.JsonType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/** The column types that segments use. Every column may hold NULL. */
public enum ColumnType {
  INT64(Type.INT64, ConvertedType.INT_64),
  INT32(Type.INT32, ConvertedType.INT_32),
  BOOLEAN(Type.BOOLEAN, null),
  TEXT(Type.BYTE_ARRAY, ConvertedType.UTF8),
  JSON(Type.BYTE_ARRAY, ConvertedType.JSON);

  final Type physical;
  private final @Nullable ConvertedType converted;

  ColumnType(Type physical, @Nullable ConvertedType converted) {
    this.physical = physical;
    this.converted = converted;
  }

  SchemaElement element(String name) {
    SchemaElement element =
        new SchemaElement(name)
            .setType(physical)
            .setRepetition_type(FieldRepetitionType.OPTIONAL)
            .setConverted_type(converted);
    return this == JSON ? element.setLogicalType(LogicalType.JSON(new JsonType())) : element;
  }
}
