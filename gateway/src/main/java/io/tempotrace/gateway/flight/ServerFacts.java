package io.tempotrace.gateway.flight;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlInfo;
import org.apache.arrow.flight.sql.impl.FlightSql.SqlSupportedTransaction;
import org.apache.arrow.vector.UInt4Vector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.DenseUnionVector;
import org.apache.arrow.vector.types.UnionMode;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;

/** The answer to {@code GetSqlInfo}. */
final class ServerFacts {
  private static final Map<SqlInfo, Object> FACTS =
      new EnumMap<>(
          Map.<SqlInfo, Object>of(
              SqlInfo.FLIGHT_SQL_SERVER_NAME,
              "TempoTrace",
              SqlInfo.FLIGHT_SQL_SERVER_READ_ONLY,
              true,
              SqlInfo.FLIGHT_SQL_SERVER_SQL,
              true,
              SqlInfo.FLIGHT_SQL_SERVER_SUBSTRAIT,
              false,
              SqlInfo.FLIGHT_SQL_SERVER_TRANSACTION,
              SqlSupportedTransaction.SQL_SUPPORTED_TRANSACTION_NONE_VALUE,
              SqlInfo.FLIGHT_SQL_SERVER_CANCEL,
              false,
              SqlInfo.FLIGHT_SQL_SERVER_VERSION,
              version(),
              SqlInfo.SQL_IDENTIFIER_QUOTE_CHAR,
              "\"",
              SqlInfo.SQL_SEARCH_STRING_ESCAPE,
              "\\",
              SqlInfo.SQL_ALL_TABLES_ARE_SELECTABLE,
              true));

  /** Places in the union, which the protocol fixes. */
  private static final byte STRING = 0;

  private static final byte BOOL = 1;
  private static final byte INT32 = 3;

  private ServerFacts() {}

  /** Of all facts, if none is asked for. */
  static Listing listing(List<Integer> asked) {
    return new Listing(schema(), root -> write(root, asked));
  }

  private static int write(VectorSchemaRoot root, List<Integer> asked) {
    DenseUnionVector values = (DenseUnionVector) root.getVector("value");
    int[] counts = new int[INT32 + 1];
    int row = 0;
    for (Map.Entry<SqlInfo, Object> fact : FACTS.entrySet()) {
      if (!asked.isEmpty() && !asked.contains(fact.getKey().getNumber())) {
        continue;
      }
      byte type;
      if (fact.getValue() instanceof String text) {
        type = STRING;
        values.getVarCharVector(type).setSafe(counts[type], text.getBytes(UTF_8));
      } else if (fact.getValue() instanceof Boolean flag) {
        type = BOOL;
        values.getBitVector(type).setSafe(counts[type], flag ? 1 : 0);
      } else {
        type = INT32;
        values.getIntVector(type).setSafe(counts[type], (Integer) fact.getValue());
      }
      ((UInt4Vector) root.getVector("info_name")).setSafe(row, fact.getKey().getNumber());
      values.setTypeId(row, type);
      values.setOffset(row++, counts[type]++);
    }
    return row;
  }

  private static String version() {
    try (InputStream in =
        requireNonNull(ServerFacts.class.getResourceAsStream("/tempotrace-version.txt"))) {
      return new String(in.readAllBytes(), UTF_8).strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Schema schema() {
    ArrowType int32 = new ArrowType.Int(32, true);
    Field entries =
        new Field(
            "entries",
            FieldType.notNullable(ArrowType.Struct.INSTANCE),
            List.of(Field.notNullable("key", int32), list("value", int32)));
    return new Schema(
        List.of(
            Field.notNullable("info_name", new ArrowType.Int(32, false)),
            new Field(
                "value",
                FieldType.notNullable(
                    new ArrowType.Union(UnionMode.Dense, new int[] {0, 1, 2, 3, 4, 5})),
                List.of(
                    Field.nullable("string_value", ArrowType.Utf8.INSTANCE),
                    Field.nullable("bool_value", ArrowType.Bool.INSTANCE),
                    Field.nullable("bigint_value", new ArrowType.Int(64, true)),
                    Field.nullable("int32_bitmask", int32),
                    list("string_list", ArrowType.Utf8.INSTANCE),
                    new Field(
                        "int32_to_int32_list_map",
                        FieldType.nullable(new ArrowType.Map(false)),
                        List.of(entries))))));
  }

  private static Field list(String name, ArrowType element) {
    return new Field(
        name,
        FieldType.nullable(ArrowType.List.INSTANCE),
        List.of(Field.nullable("item", element)));
  }
}
