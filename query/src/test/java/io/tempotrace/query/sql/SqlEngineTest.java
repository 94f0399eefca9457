package io.tempotrace.query.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SqlEngineTest {
  @TempDir static Path data;
  private static SpanStore store;
  private static Snapshot own;
  private static Snapshot foreign;

  private final SqlEngine engine =
      new SqlEngine(new SqlLimits(1000, Duration.ofSeconds(30), 128 << 20));

  @BeforeAll
  static void fill() {
    store = SpanStore.open(data.resolve("[odd] 'name'"), StoreOptions.DEFAULT);
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int tenant = 0; tenant < 2; tenant++) {
      builder
          .startRow()
          .set(IntField.TENANT, tenant)
          .set(LongField.TRACE_LOW, 10)
          .set(LongField.SPAN_ID, -2)
          .set(LongField.START_NS, 1700000000000000001L)
          .set(TextField.NAME, "of " + tenant)
          .set(TextField.ATTRIBUTES, "{\"gen_ai.tokens\":5}")
          .finishRow();
    }
    store.append(new Receipt(0, 0), builder.build()).join();
    own = store.snapshot(List.of(0));
    foreign = store.snapshot(List.of(1));
  }

  @AfterAll
  static void closeStore() {
    store.close();
  }

  @AfterEach
  void closeEngine() {
    engine.close();
  }

  @Test
  void viewHasTheContractsColumnsForOneTenantOnly() {
    assertThat(
            query(
                    "SELECT trace_id, span_id, parent_span_id, name, start_ns, uncertainty_ns, attributes->>'gen_ai.tokens', start_time FROM spans")
                .rows())
        .containsExactly(
            Arrays.asList(
                "0000000000000000000000000000000a",
                "fffffffffffffffe",
                null,
                "of 0",
                1700000000000000001L,
                null,
                "5",
                "2023-11-14T22:13:20"));
  }

  @Test
  void emptyStoreHasTheSameColumns() {
    SqlResult empty =
        engine.query(
            "FROM spans", Map.of("spans", () -> View.spans(List.of())), 10, new Cancellation());

    assertThat(empty.rows()).isEmpty();
    assertThat(empty.columns()).isEqualTo(query("FROM spans").columns());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3) SELECT * FROM t, SPANS;",
        "DESCRIBE spans",
        "SHOW TABLES",
        "SELECT list(start_time) FROM spans WHERE start_time < now() - INTERVAL 1 HOUR",
        "SUMMARIZE SELECT name FROM spans",
        "SELECT column_name FROM information_schema.columns",
        "-- a comment\nSELECT key FROM spans, json_each(attributes)",
        "SELECT * FROM (VALUES (1)) v(x) WHERE x IN (SELECT count(*) FROM main.spans)",
        "SELECT lag(start_ns) OVER (ORDER BY start_ns), [1, 2], {'a': 1}, map([1], [2]), 'x'::BLOB, now(), 1e999, NULL, row(1, 2), ';' FROM spans",
        "PIVOT spans ON name IN ('of 0') USING count(*) GROUP BY tenant"
      })
  void ordinaryAnalysisIsAllowed(String sql) {
    assertThat(query(sql).rows()).isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "COPY (SELECT 1) TO 'OWN'",
        "WITH w AS (COPY (SELECT 1) TO 'OWN') SELECT 1",
        "COPY (SELECT 1) TO 'OWN'; SELECT 1",
        "SELECT 1; SELECT 2",
        "DROP VIEW spans",
        "SET threads = 9",
        "ATTACH 'x.db'",
        "INSTALL httpfs",
        "PRAGMA version",
        "CALL range(1)",
        "",
        "FROM read_parquet('FOREIGN')",
        "FROM 'FOREIGN'",
        "FROM 'OWN'",
        "SELECT (SELECT count(*) FROM glob('*'))",
        "FROM query('SELECT 1')",
        "FROM duckdb_settings()",
        "FROM duckdb_views",
        "FROM information_schema.views",
        "FROM sqlite_master",
        "SELECT current_setting('allowed_paths')",
        "SELECT getenv('HOME')",
        "SELECT pg_get_viewdef(1)",
        "DESCRIBE 'FOREIGN'",
        "FROM spans JOIN read_text('OWN') ON true",
        "FROM (WITH duckdb_views AS (SELECT 1) SELECT 1), duckdb_views"
      })
  void escapesAreRefused(String template) throws IOException {
    Path file = own.files().get(0);
    byte[] before = Files.readAllBytes(file);
    String sql =
        template
            .replace("'OWN'", Engine.quote(file.toString()))
            .replace("'FOREIGN'", Engine.quote(foreign.files().get(0).toString()));

    assertThatThrownBy(() -> query(sql))
        .isInstanceOf(QueryException.class)
        .hasMessageMatching("(?s).*(allowed|no table|exactly one|another name).*");
    assertThat(file).hasBinaryContent(before);
  }

  @Test
  void theEngineItselfCannotReachAnotherTenantsFile() {
    assertThatThrownBy(
            () ->
                engine.run(
                    own.files(),
                    new Cancellation(),
                    statement -> statement.execute("FROM " + SpansView.stored(foreign.files()))))
        .hasMessageContaining("Permission");
  }

  @Test
  void rowLimitTruncatesAndSaysSo() {
    assertThat(query("FROM range(1000)").truncated()).isFalse();
    SqlResult endless = query("FROM range(1000000000000)");
    assertThat(endless.rows()).hasSize(1000);
    assertThat(endless.truncated()).isTrue();
  }

  @Test
  @Timeout(60)
  void timeAndMemoryLimitsStopAQuery() {
    try (SqlEngine hasty = new SqlEngine(new SqlLimits(10, Duration.ofMillis(300), 128 << 20))) {
      assertThatThrownBy(
              () ->
                  hasty.query(
                      "SELECT sum(hash(range)) FROM range(1000000000000)",
                      Map.of(),
                      10,
                      new Cancellation()))
          .hasMessageContaining("time limit");
    }
    try (SqlEngine hasty =
        new SqlEngine(new SqlLimits(10_000_000, Duration.ofSeconds(2), 128 << 20))) {
      String stallsAfterItsFirstRows =
          "SELECT "
              + "range, ".repeat(10)
              + "1 FROM range(1000000000000) WHERE range < 200000 OR hash(range) = 1";
      assertThatThrownBy(
              () -> hasty.query(stallsAfterItsFirstRows, Map.of(), 10_000_000, new Cancellation()))
          .hasMessageContaining("time limit");
    }
    assertThatThrownBy(() -> query("SELECT count(DISTINCT range) FROM range(1000000000)"))
        .hasMessageContaining("128 MiB");
  }

  @Test
  void mistakesGetDuckDbsExplanation() {
    assertThatThrownBy(() -> query("SELECT nmae FROM spans"))
        .hasMessageContainingAll("nmae", "name");
    assertThatThrownBy(() -> query("SELECT name::INTEGER FROM spans;"))
        .hasMessageContaining("Could not convert");
    assertThatThrownBy(() -> query("SELEC 1")).hasMessageContaining("syntax error");
  }

  private SqlResult query(String sql) {
    return engine.query(
        sql, Map.of("spans", () -> View.spans(own.files())), Integer.MAX_VALUE, new Cancellation());
  }

  @Test
  void orderIsKept() {
    assertThat(query("SELECT range FROM range(3000000) ORDER BY -range").rows())
        .extracting(row -> row.get(0))
        .startsWith(2_999_999L, 2_999_998L)
        .endsWith(2_999_000L);
  }

  @Test
  void catalogListsOnlyTheViews() {
    assertThat(query("SHOW TABLES").rows()).containsExactly(List.of("spans"));
  }

  @Test
  void wideAttributesCanBeQueriedInLittleMemory() {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int id = 1; id <= 3000; id++) {
      builder
          .startRow()
          .set(IntField.TENANT, 2)
          .set(LongField.TRACE_LOW, 1)
          .set(LongField.SPAN_ID, id)
          .set(TextField.ATTRIBUTES, "{\"n\":" + id + ",\"prompt\":\"" + "x".repeat(32_000) + "\"}")
          .finishRow();
    }
    store.append(new Receipt(1, 1), builder.build()).join();

    try (Snapshot wide = store.snapshot(List.of(2));
        SqlEngine usual = new SqlEngine(SqlLimits.DEFAULT)) {
      assertThat(
              usual
                  .query(
                      "SELECT count(*) FROM spans WHERE attributes->>'n' = '7'",
                      Map.of("spans", () -> View.spans(wide.files())),
                      1,
                      new Cancellation())
                  .rows())
          .containsExactly(List.of(1L));
    }
  }
}
