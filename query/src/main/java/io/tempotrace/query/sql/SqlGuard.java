package io.tempotrace.query.sql;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * Lets through one SELECT that reads only our views. DuckDB's own settings are not enough: the
 * files that it may read it may also write, and {@code WITH w AS (COPY ...) SELECT} is a SELECT.
 */
final class SqlGuard {
  private static final ObjectMapper JSON = new ObjectMapper();

  private static final Set<String> QUERY_NODES =
      Set.of("SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE");
  private static final Set<String> TABLE_KINDS =
      Set.of(
          "BASE_TABLE",
          "SUBQUERY",
          "JOIN",
          "TABLE_FUNCTION",
          "EXPRESSION_LIST",
          "EMPTY",
          "PIVOT",
          "SHOW_REF");
  private static final Set<String> TABLE_FUNCTIONS =
      Set.of("range", "generate_series", "unnest", "json_each", "json_tree");
  private static final Set<String> CATALOG_VIEWS = Set.of("columns", "tables");

  /** These reveal the host or the stored text behind a view, change state, or parse further SQL. */
  private static final Pattern FORBIDDEN_FUNCTIONS =
      Pattern.compile(
          "stats|getenv|getvariable|current_setting|current_query|nextval|currval|write_log|sleep_ms|pg_.*|duckdb_.*|json_(de)?serialize_.*|json_execute_.*|get_block_size");

  /** The views that a query needs: all of them, if it reads the catalog. */
  record Needs(Set<String> views, boolean catalog) {}

  private final Set<String> tables = new HashSet<>();

  private SqlGuard(Set<String> views) {
    tables.addAll(views);
  }

  /** Checks the text without preparing it, since preparing {@code a; b} runs {@code a}. */
  static Needs check(Connection connection, String sql, Set<String> views) throws SQLException {
    if (sql.length() > SqlLimits.MAX_SQL_CHARACTERS) {
      throw new QueryException(
          QueryException.Code.QUERY_TOO_LARGE,
          "a query may have at most " + SqlLimits.MAX_SQL_CHARACTERS + " characters");
    } else if (sql.indexOf('\0') >= 0) {
      throw new QueryException(QueryException.Code.INVALID_SQL, "the query holds a NUL character");
    }
    JsonNode tree = parse(connection, sql);
    if (tree.path("error").asBoolean()) {
      String message = tree.path("error_message").asText();
      throw message.contains("Only SELECT")
          ? forbidden("only SELECT is allowed; the store is read-only")
          : new QueryException(QueryException.Code.INVALID_SQL, message + position(tree));
    } else if (tree.path("statements").size() != 1) {
      throw forbidden("send exactly one statement, not " + tree.path("statements").size());
    }
    SqlGuard guard = new SqlGuard(views);
    tree.findValues("cte_map").forEach(guard::allowCommonTables);
    guard.visit(tree.path("statements"), "");
    Set<String> named = new HashSet<>(views);
    List<String> mentioned =
        tree.findValuesAsText("table_name").stream()
            .map(name -> lower(name).replace("\"", ""))
            .toList();
    boolean catalog = mentioned.stream().anyMatch(CATALOG_VIEWS::contains);
    if (!catalog) {
      named.retainAll(mentioned);
    }
    return new Needs(named, catalog);
  }

  private static JsonNode parse(Connection connection, String sql) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement("SELECT json_serialize_sql(?::VARCHAR)::VARCHAR")) {
      statement.setString(1, sql);
      try (ResultSet result = statement.executeQuery()) {
        result.next();
        // An overflowing literal such as 1e999 is written as a bare word.
        return JSON.reader()
            .with(com.fasterxml.jackson.core.json.JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .readTree(result.getString(1));
      }
    } catch (JsonProcessingException e) {
      throw new QueryException(
          QueryException.Code.QUERY_TOO_LARGE, "the query is nested too deeply");
    }
  }

  private static String position(JsonNode error) {
    return error.hasNonNull("position")
        ? " (at character " + (error.get("position").asInt() + 1) + ")"
        : "";
  }

  /**
   * Out of its scope such a name could mean a file or a catalog view, so it must look like neither.
   */
  private void allowCommonTables(JsonNode cteMap) {
    for (JsonNode entry : cteMap.path("map")) {
      String name = lower(entry.path("key").asText());
      if (name.matches("(?s).*[./\\\\].*|(duckdb|sqlite|pragma|pg)_.*")) {
        throw forbidden("choose another name for the WITH table \"" + name + "\"");
      }
      tables.add(name);
    }
  }

  private void visit(JsonNode node, String key) {
    if (node.isObject()) {
      String type = node.path("type").isTextual() ? node.get("type").asText() : "";
      if (type.endsWith("_NODE") || (key.equals("node") && !type.isEmpty())) {
        require(QUERY_NODES.contains(type), "only SELECT is allowed, also inside WITH");
      } else if (node.has("function_name")) {
        String function = lower(node.get("function_name").asText());
        require(
            !FORBIDDEN_FUNCTIONS.matcher(function).matches(),
            "the function " + function + " is not allowed");
      } else if (!type.isEmpty()
          && !node.has("class")
          && Set.of("from_table", "left", "right", "source").contains(key)) {
        table(node, type);
      }
      node.properties().forEach(member -> visit(member.getValue(), member.getKey()));
    } else {
      node.forEach(element -> visit(element, key));
    }
  }

  private void table(JsonNode table, String kind) {
    require(TABLE_KINDS.contains(kind), "this kind of table is not allowed: " + kind);
    if (kind.equals("TABLE_FUNCTION")) {
      String function = lower(table.path("function").path("function_name").asText());
      require(
          TABLE_FUNCTIONS.contains(function),
          "the table function "
              + function
              + " is not allowed; these are: "
              + new TreeSet<>(TABLE_FUNCTIONS));
    } else if (kind.equals("BASE_TABLE")) {
      String name = lower(table.path("table_name").asText());
      String schema = lower(table.path("schema_name").asText());
      boolean known =
          schema.equals("information_schema")
              ? CATALOG_VIEWS.contains(name)
              : (schema.isEmpty() || schema.equals("main")) && tables.contains(name);
      if (!known) {
        throw new QueryException(
            QueryException.Code.INVALID_SQL,
            "there is no table \""
                + name
                + "\"; there is "
                + String.join(", ", new TreeSet<>(tables)));
      }
    } else if (kind.equals("SHOW_REF")) {
      String name = lower(table.path("table_name").asText()).replace("\"", "");
      require(
          name.isEmpty() || name.equals("tables") || tables.contains(name),
          "only SHOW TABLES and DESCRIBE of our views are allowed");
    }
  }

  private static void require(boolean allowed, String message) {
    if (!allowed) {
      throw forbidden(message);
    }
  }

  private static QueryException forbidden(String message) {
    return new QueryException(QueryException.Code.FORBIDDEN_SQL, message);
  }

  private static String lower(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
