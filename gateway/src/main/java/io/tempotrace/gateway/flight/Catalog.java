package io.tempotrace.gateway.flight;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.Any;
import io.tempotrace.query.sql.ArrowMessages;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandGetCatalogs;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandGetDbSchemas;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandGetSqlInfo;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandGetTableTypes;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandGetTables;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;

/** Flight SQL's listings of catalogs, schemas and tables, under the names that queries use. */
final class Catalog {
  private static final String CATALOG = "memory";
  private static final String SCHEMA = "main";
  private static final String TYPE = "VIEW";

  private static final ArrowType TEXT = ArrowType.Utf8.INSTANCE;

  private Catalog() {}

  static Listing listing(Any command, Queries queries) throws IOException {
    if (command.is(CommandGetCatalogs.class)) {
      return only("catalog_name", CATALOG);
    } else if (command.is(CommandGetTableTypes.class)) {
      return only("table_type", TYPE);
    } else if (command.is(CommandGetDbSchemas.class)) {
      return schemas(command.unpack(CommandGetDbSchemas.class));
    } else if (command.is(CommandGetTables.class)) {
      return tables(command.unpack(CommandGetTables.class), queries);
    } else if (command.is(CommandGetSqlInfo.class)) {
      return ServerFacts.listing(command.unpack(CommandGetSqlInfo.class).getInfoList());
    }
    String type = command.getTypeUrl();
    throw FlightService.unsupported(type.substring(type.lastIndexOf('.') + 1));
  }

  private static Listing only(String column, String value) {
    return new Listing(
        new Schema(List.of(Field.notNullable(column, TEXT))), root -> put(root, 0, value));
  }

  private static Listing schemas(CommandGetDbSchemas asked) {
    boolean wanted =
        (!asked.hasCatalog() || asked.getCatalog().equals(CATALOG))
            && (!asked.hasDbSchemaFilterPattern()
                || like(SCHEMA, asked.getDbSchemaFilterPattern()));
    return new Listing(
        new Schema(
            List.of(
                Field.nullable("catalog_name", TEXT), Field.notNullable("db_schema_name", TEXT))),
        root -> wanted ? put(root, 0, CATALOG, SCHEMA) : 0);
  }

  private static Listing tables(CommandGetTables asked, Queries queries) {
    List<Field> fields =
        new ArrayList<>(
            List.of(
                Field.nullable("catalog_name", TEXT),
                Field.nullable("db_schema_name", TEXT),
                Field.notNullable("table_name", TEXT),
                Field.notNullable("table_type", TEXT)));
    if (asked.getIncludeSchema()) {
      fields.add(Field.notNullable("table_schema", ArrowType.Binary.INSTANCE));
    }
    return new Listing(
        new Schema(fields),
        root -> {
          List<String> names =
              queries.viewNames().stream().filter(name -> isWanted(name, asked)).toList();
          for (int row = 0; row < names.size(); row++) {
            put(root, row, CATALOG, SCHEMA, names.get(row), TYPE);
          }
          List<Schema> schemas = asked.getIncludeSchema() ? queries.schemasOf(names) : List.of();
          for (int row = 0; row < schemas.size(); row++) {
            ((VarBinaryVector) root.getVector("table_schema"))
                .setSafe(row, ArrowMessages.schema(schemas.get(row)));
          }
          return names.size();
        });
  }

  private static boolean isWanted(String table, CommandGetTables asked) {
    return (!asked.hasCatalog() || asked.getCatalog().equals(CATALOG))
        && (!asked.hasDbSchemaFilterPattern() || like(SCHEMA, asked.getDbSchemaFilterPattern()))
        && (!asked.hasTableNameFilterPattern() || like(table, asked.getTableNameFilterPattern()))
        && (asked.getTableTypesCount() == 0 || asked.getTableTypesList().contains(TYPE));
  }

  /** Returns the number of rows up to this one. */
  private static int put(VectorSchemaRoot root, int row, String... cells) {
    for (int column = 0; column < cells.length; column++) {
      ((VarCharVector) root.getVector(column)).setSafe(row, cells[column].getBytes(UTF_8));
    }
    return row + 1;
  }

  /** SQL's LIKE, with JDBC's backslash. As a regular expression, a pattern could take for ever. */
  static boolean like(String name, String pattern) {
    // The lengths of the name's beginnings that the pattern so far matches.
    BitSet matched = new BitSet();
    matched.set(0);
    for (int at = 0; at < pattern.length() && !matched.isEmpty(); at++) {
      boolean escaped = pattern.charAt(at) == '\\' && at + 1 < pattern.length();
      char wanted = pattern.charAt(escaped ? ++at : at);
      if (wanted == '%' && !escaped) {
        matched.set(matched.nextSetBit(0), name.length() + 1);
        continue;
      }
      for (int i = name.length(); i > 0; i--) {
        matched.set(
            i, matched.get(i - 1) && ((wanted == '_' && !escaped) || wanted == name.charAt(i - 1)));
      }
      matched.clear(0);
    }
    return matched.get(name.length());
  }
}
