package io.tempotrace.query.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.log.Receipt;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.SpansView;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TraceSearchTest {
  private static final List<String> VALUES =
      List.of(
          "1",
          "12",
          "-1",
          "true",
          "null",
          "0.5",
          "1.0E-5",
          "1.0E21",
          "\"1\"",
          "\"\"",
          "\"x\"",
          "\"0.5\"",
          "\"a\\\"b\\u000d\"",
          "\"\u00e9\"",
          "\"\\\"k\\\":1\"",
          "[1,\"]\"]",
          "{\"k\":1}",
          "{\"k\":\"x\",\"j\":[{}]}");
  private static final List<String> KEYS = List.of("k", "j", "a/b~", "q\"", "attributes");

  @TempDir Path folder;

  /**
   * DuckDB's JSON functions are the judge. Some spans are sealed, some not, and some came twice.
   */
  @ParameterizedTest
  @ValueSource(ints = {60, 20_000})
  void findsWhatSqlWouldWithoutSealing(int spans) throws Exception {
    SplittableRandom random = new SplittableRandom(spans);
    try (SpanStore store = open();
        Parquet duckDb = new Parquet(folder)) {
      for (int part = 0; part < 3; part++) {
        store.append(new Receipt(part, part), batch(spans, random)).join();
        if (part < 2) {
          store.snapshot(List.of(0, 1)).close();
        }
      }
      Map<SearchQuery, List<TraceSummary>> found = new LinkedHashMap<>();
      for (int i = 0; i < 25; i++) {
        SearchQuery query = query(duckDb, random);
        found.put(
            query,
            TraceSearch.search(store, List.of(0, 1), query, SqlLimits.DEFAULT, new Cancellation()));
      }
      assertThat(store.stats().openBytes()).isPositive();
      assertThat(found.values().stream().filter(traces -> !traces.isEmpty()))
          .hasSizeGreaterThan(10);
      try (Snapshot sealed = store.snapshot(List.of(0, 1));
          SqlEngine engine = new SqlEngine(SqlLimits.DEFAULT)) {
        for (SearchQuery query : found.keySet()) {
          assertThat(found.get(query))
              .as(query.toString())
              .isEqualTo(bySql(duckDb, sealed, query))
              .isEqualTo(TraceSearch.search(engine, sealed, query, new Cancellation()));
        }
      }
    }
  }

  @Test
  void aCancelledSearchStopsAndBlamesNoSegment() {
    try (SpanStore store = open()) {
      store.append(new Receipt(1, 1), batch(50, new SplittableRandom(1))).join();
      Cancellation cancellation = new Cancellation();
      cancellation.cancel();
      SearchQuery all =
          new SearchQuery(
              null, null, null, Map.of(), -Long.MAX_VALUE, Long.MAX_VALUE, 0, Long.MAX_VALUE, 5);
      try (Snapshot sealed = store.snapshot(List.of(0))) {
        assertThatThrownBy(
                () -> TraceSearch.search(store, List.of(0), all, SqlLimits.DEFAULT, cancellation))
            .isInstanceOf(QueryException.class);
        assertThat(sealed.segments())
            .isNotEmpty()
            .allMatch(segment -> segment.file().damage() == null);
      }
    }
  }

  private SpanStore open() {
    return SpanStore.open(
        folder.resolve("data"), new StoreOptions(1 << 30, Duration.ofDays(1), () -> 0));
  }

  private static SpanBatch batch(int spans, SplittableRandom random) {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int i = 0; i < spans; i++) {
      int span = random.nextInt(2 * spans);
      builder
          .startRow()
          .set(IntField.TENANT, span % 7 == 0 ? 1 : 0)
          .set(LongField.TRACE_HIGH, Hashes.mix(1 + span / 10))
          .set(LongField.SPAN_ID, Hashes.mix(span + 1))
          .set(LongField.PARENT_SPAN_ID, random.nextInt(3))
          .set(LongField.START_NS, random.nextInt(1000))
          .set(LongField.DURATION_NS, random.nextInt(100) - 5)
          .set(IntField.OPEN, random.nextInt(3) / 2)
          .set(TextField.NAME, "n" + random.nextInt(3))
          .set(TextField.SERVICE, random.nextBoolean() ? null : "s")
          .set(TextField.STATUS, random.nextBoolean() ? null : "error")
          .set(TextField.ATTRIBUTES, random.nextInt(9) == 0 ? null : object(4, random))
          .set(TextField.RESOURCE, "{\"attributes\":" + object(1, random) + ",\"k\":1}")
          .finishRow();
    }
    return builder.build();
  }

  private static String object(int members, SplittableRandom random) {
    return IntStream.range(0, members)
        .mapToObj(
            unused -> '"' + any(KEYS, random).replace("\"", "\\\"") + "\":" + any(VALUES, random))
        .collect(Collectors.joining(",", "{", "}"));
  }

  private static SearchQuery query(Parquet duckDb, SplittableRandom random) throws SQLException {
    Map<String, String> attributes = new HashMap<>();
    for (int i = random.nextInt(8); i > 0; i -= 6) {
      duckDb.query(
          "SELECT coalesce(" + Engine.text(any(VALUES, random)) + "->>'$', 'null')",
          row -> attributes.put(any(KEYS, random), row.getString(1)));
    }
    return new SearchQuery(
        null,
        random.nextInt(3) == 0 ? "n1" : null,
        null,
        attributes,
        random.nextBoolean() ? -Long.MAX_VALUE : 20,
        random.nextBoolean() ? Long.MAX_VALUE : 90,
        random.nextInt(100),
        900 + random.nextInt(100),
        1 << random.nextInt(7),
        random.nextInt(3) == 0
            ? Map.of(TextField.SERVICE, Set.of(random.nextBoolean() ? "" : "s"))
            : Map.of());
  }

  private static List<TraceSummary> bySql(Parquet duckDb, Snapshot sealed, SearchQuery query)
      throws SQLException {
    StringJoiner wanted = new StringJoiner(" AND ");
    wanted.add(
        "start_ns >= %d AND start_ns < %d AND duration_ns BETWEEN %d AND %d"
            .formatted(query.fromNs(), query.toNs(), query.minDurationNs(), query.maxDurationNs()));
    wanted.add(query.name() == null ? "true" : "name = " + Engine.text(query.name()));
    query
        .columns()
        .values()
        .forEach(
            values ->
                wanted.add("coalesce(service, '') = " + Engine.text(values.iterator().next())));
    query
        .attributes()
        .forEach(
            (key, value) -> {
              String pointer = Engine.text("/" + key.replace("~", "~0").replace("/", "~1"));
              wanted.add(
                  "%s IN (attributes->>%s, resource->>('/attributes' || %2$s))"
                      .formatted(Engine.text(value), pointer));
            });
    List<TraceSummary> traces = new ArrayList<>();
    duckDb.query(
        """
        SELECT tenant, trace_id,
          first(name ORDER BY parent_span_id IS NOT NULL, start_ns, span_id),
          first(service ORDER BY parent_span_id IS NOT NULL, start_ns, span_id),
          min(start_ns), max(start_ns + greatest(duration_ns, 0)) - min(start_ns),
          count(*), count(*) FILTER (status = 'error'), max(start_ns) FILTER (%s) AS latest
        FROM %s GROUP BY 1, 2 HAVING latest IS NOT NULL ORDER BY latest DESC, 2, 1 LIMIT %d
        """
            .formatted(wanted, SpansView.stored(sealed.files()), query.limit()),
        row ->
            traces.add(
                new TraceSummary(
                    row.getInt(1),
                    row.getString(2),
                    row.getString(3),
                    row.getString(4),
                    row.getLong(5),
                    row.getLong(6),
                    row.getLong(7),
                    row.getLong(8))));
    return traces;
  }

  private static String any(List<String> choices, SplittableRandom random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
