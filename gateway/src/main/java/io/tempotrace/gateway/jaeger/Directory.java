package io.tempotrace.gateway.jaeger;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.analysis.TraceRows;
import io.tempotrace.query.search.SearchQuery;
import io.tempotrace.query.search.TraceSearch;
import io.tempotrace.query.search.TraceSummary;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The queries behind Jaeger's lists: services, operations, calls and traces. */
public record Directory(SpanStore store, SqlEngine engine) {
  private static final int MAX_NAMES = 10_000;
  private static final String SERVICE =
      "coalesce(nullif(service, ''), '" + ShownTrace.UNKNOWN_SERVICE + "')";

  record Operation(String name, String kind) {}

  record Calls(String parent, String child, long count) {}

  /** One service's part of a trace. An orphan's parent is not stored. */
  record Share(String service, long spans, long errors, long orphans) {}

  record Found(TraceSummary trace, List<Share> shares) {}

  private record Part(int tenant, String traceId, Share share) {}

  private interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  List<String> services(List<Integer> tenants, Cancellation cancellation) {
    return store.query(
        tenants,
        snapshot ->
            select(
                snapshot.files(),
                "SELECT DISTINCT %s FROM stored ORDER BY 1 LIMIT %d".formatted(SERVICE, MAX_NAMES),
                cancellation,
                row -> row.getString(1)));
  }

  /** Where there are too many, the commonest. */
  List<Operation> operations(
      List<Integer> tenants,
      List<String> spellings,
      @Nullable String kind,
      Cancellation cancellation) {
    String sql =
        """
        SELECT operation, span_kind FROM (
          SELECT coalesce(name, '') AS operation,
            CASE WHEN kind IN (%s) THEN kind ELSE 'internal' END AS span_kind, count(*) AS uses
          FROM stored WHERE %s IN (%s) GROUP BY 1, 2 HAVING %s ORDER BY uses DESC, 1, 2 LIMIT %d)
        ORDER BY 1, 2
        """
            .formatted(
                texts(V3Json.KINDS),
                SERVICE,
                texts(spellings),
                kind == null ? "true" : "span_kind = " + Engine.text(kind),
                MAX_NAMES);
    return store.query(
        tenants,
        snapshot ->
            select(
                snapshot.files(),
                sql,
                cancellation,
                row -> new Operation(row.getString(1), row.getString(2))));
  }

  /** Calls from one service to another whose callee started in this time, both ends included. */
  List<Calls> calls(List<Integer> tenants, long fromNs, long toNs, Cancellation cancellation) {
    // A caller may have started long before the window; a day bounds what is read for it.
    long earliestNs = fromNs - TimeUnit.DAYS.toNanos(1);
    String sql =
        """
        , named AS NOT MATERIALIZED (
          SELECT tenant, trace_id, span_id, parent_span_id, start_ns, %s AS service FROM stored)
        SELECT p.service, c.service, count(DISTINCT (c.tenant, c.trace_id, c.span_id))
        FROM named c JOIN named p
          ON p.tenant = c.tenant AND p.trace_id = c.trace_id AND p.span_id = c.parent_span_id
        WHERE c.start_ns BETWEEN %d AND %d AND p.start_ns >= %d AND p.service <> c.service
        GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT %d
        """
            .formatted(SERVICE, fromNs, toNs, earliestNs, MAX_NAMES);
    return store.query(
        tenants,
        snapshot ->
            select(
                files(snapshot, segment -> segment.info().maxStartNs() >= earliestNs),
                sql,
                cancellation,
                row -> new Calls(row.getString(1), row.getString(2), row.getLong(3))));
  }

  List<TraceSummary> search(List<Integer> tenants, SearchQuery query, Cancellation cancellation) {
    return TraceSearch.search(store, tenants, query, engine.limits(), cancellation);
  }

  /** As {@link #search}, with each service's share. */
  List<Found> summaries(List<Integer> tenants, SearchQuery query, Cancellation cancellation) {
    return store.query(
        tenants,
        snapshot -> {
          List<TraceSummary> traces = TraceSearch.search(engine, snapshot, query, cancellation);
          if (traces.isEmpty()) {
            return List.of();
          }
          List<String> ids = traces.stream().map(TraceSummary::traceId).toList();
          long[] prints = ids.stream().mapToLong(id -> TraceId.parse(id).fingerprint()).toArray();
          String sql =
              """
          , found AS (SELECT tenant, trace_id, span_id, parent_span_id, status, %s AS service
            FROM stored WHERE trace_id IN (%s))
          SELECT c.tenant, c.trace_id, c.service, count(*), count(*) FILTER (c.status = 'error'),
            count(*) FILTER (c.parent_span_id IS NOT NULL AND p.span_id IS NULL)
          FROM found c LEFT JOIN found p
            ON p.tenant = c.tenant AND p.trace_id = c.trace_id AND p.span_id = c.parent_span_id
          GROUP BY 1, 2, 3 ORDER BY 4 DESC, 3 LIMIT %d
          """
                  .formatted(SERVICE, texts(ids), TraceRows.MAX_SPANS);
          Map<String, List<Part>> parts =
              select(
                      files(
                          snapshot, each -> Arrays.stream(prints).anyMatch(each.index()::contains)),
                      sql,
                      cancellation,
                      row ->
                          new Part(
                              row.getInt(1),
                              row.getString(2),
                              new Share(
                                  row.getString(3),
                                  row.getLong(4),
                                  row.getLong(5),
                                  row.getLong(6))))
                  .stream()
                  .collect(Collectors.groupingBy(Part::traceId));
          return traces.stream()
              .map(
                  trace ->
                      new Found(
                          trace,
                          parts.getOrDefault(trace.traceId(), List.of()).stream()
                              .filter(part -> part.tenant() == trace.tenant())
                              .map(Part::share)
                              .toList()))
              .toList();
        });
  }

  /** {@code sql} follows the definition of {@code stored}, which has these files' rows. */
  private <T> List<T> select(
      List<Path> files, String sql, Cancellation cancellation, RowReader<T> reader) {
    String whole =
        "WITH stored AS NOT MATERIALIZED (SELECT * FROM " + SpansView.stored(files) + ") " + sql;
    return engine.run(
        files,
        cancellation,
        statement -> {
          List<T> all = new ArrayList<>();
          try (ResultSet rows = statement.executeQuery(whole)) {
            while (rows.next()) {
              all.add(reader.read(rows));
            }
          }
          return all;
        });
  }

  private static List<Path> files(Snapshot snapshot, Predicate<Segment> wanted) {
    return snapshot.segments().stream().filter(wanted).map(Segment::path).toList();
  }

  private static String texts(List<String> values) {
    return values.stream().map(Engine::text).collect(Collectors.joining(", "));
  }
}
