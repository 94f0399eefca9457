package io.tempotrace.query.search;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.SpansView;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds the traces with the newest matching spans, reading no more segments than that takes. */
public final class TraceSearch {
  private record Hit(int tenant, String traceId) {}

  private TraceSearch() {}

  public static List<TraceSummary> search(
      SqlEngine engine, Snapshot snapshot, SearchQuery query, Cancellation cancellation) {
    return engine.run(
        snapshot.files(),
        cancellation,
        statement -> summarise(statement, snapshot, find(statement, snapshot, query)));
  }

  private static List<Hit> find(Statement statement, Snapshot snapshot, SearchQuery query)
      throws SQLException {
    List<Segment> newestFirst =
        snapshot.segments().stream()
            .filter(
                segment ->
                    segment.info().maxStartNs() >= query.fromNs()
                        && segment.info().minStartNs() < query.toNs()
                        && segment.file().mayHave(query.attributes()))
            .sorted(Comparator.comparingLong(segment -> -segment.info().maxStartNs()))
            .toList();
    Map<Hit, Long> latest = new HashMap<>();
    List<Hit> best = List.of();
    for (int from = 0, count = 1; from < newestFirst.size(); from += count, count *= 2) {
      long floorNs =
          best.size() < query.limit()
              ? query.fromNs()
              : requireNonNull(latest.get(best.get(best.size() - 1)));
      if (newestFirst.get(from).info().maxStartNs() < floorNs) {
        break;
      }
      List<Path> files = newestFirst.stream().skip(from).limit(count).map(Segment::path).toList();
      String sql =
          "SELECT tenant, trace_id, max(start_ns) AS latest FROM %s WHERE %s GROUP BY ALL ORDER BY latest DESC, trace_id LIMIT %d"
              .formatted(SpansView.stored(files), conditions(query, floorNs), query.limit());
      try (ResultSet rows = statement.executeQuery(sql)) {
        while (rows.next()) {
          latest.merge(new Hit(rows.getInt(1), rows.getString(2)), rows.getLong(3), Math::max);
        }
      }
      best =
          latest.keySet().stream()
              .sorted(
                  Comparator.<Hit>comparingLong(hit -> -latest.getOrDefault(hit, 0L))
                      .thenComparing(Hit::traceId))
              .limit(query.limit())
              .toList();
    }
    return best;
  }

  private static String conditions(SearchQuery query, long fromNs) {
    StringJoiner all = new StringJoiner(" AND ");
    all.add("start_ns >= " + fromNs).add("start_ns < " + query.toNs());
    all.add("duration_ns BETWEEN " + query.minDurationNs() + " AND " + query.maxDurationNs());
    equal(all, "service", query.service());
    equal(all, "name", query.name());
    equal(all, "node", query.node());
    query
        .columns()
        .forEach(
            (field, values) ->
                all.add(
                    values.stream()
                        .map(Engine::text)
                        .collect(
                            Collectors.joining(
                                ", ", "coalesce(" + Labels.of(field) + ", '') IN (", ")"))));
    query
        .attributes()
        .forEach(
            (key, value) ->
                all.add(
                    "("
                        + attribute("attributes", "/", key, value)
                        + " OR "
                        + attribute("resource", "/attributes/", key, value)
                        + ")"));
    return all.toString();
  }

  private static void equal(StringJoiner conditions, String column, @Nullable String value) {
    if (value != null) {
      conditions.add(column + " = " + Engine.text(value));
    }
  }

  private static String attribute(String column, String prefix, String key, String value) {
    // A JSON pointer, since a bare key that starts with $ or / would be read as a path.
    String exact =
        "(%s ->> %s) = %s"
            .formatted(
                column,
                Engine.text(prefix + key.replace("~", "~0").replace("/", "~1")),
                Engine.text(value));
    // Looking for the text first spares parsing nearly every row that does not match.
    boolean storedAsIs =
        key.matches("[\\w./:=@ -]*")
            && (value.matches("[\\w /:=@-]+") || value.matches("[A-Za-z][\\w./:=@-]*"));
    if (!storedAsIs) {
      return exact;
    }
    String member = "contains(" + column + "::VARCHAR, %s)";
    String quoted = member.formatted(Engine.text("\"" + key + "\":\"" + value + "\""));
    String bare =
        value.matches("-?[0-9]+|true|false")
            ? member.formatted(Engine.text("\"" + key + "\":" + value)) + " OR "
            : "";
    return "CASE WHEN " + bare + quoted + " THEN " + exact + " ELSE false END";
  }

  private static List<TraceSummary> summarise(
      Statement statement, Snapshot snapshot, List<Hit> hits) throws SQLException {
    if (hits.isEmpty()) {
      return List.of();
    }
    long[] fingerprints =
        hits.stream().mapToLong(hit -> TraceId.parse(hit.traceId()).fingerprint()).toArray();
    List<Path> files =
        snapshot.segments().stream()
            .filter(s -> Arrays.stream(fingerprints).anyMatch(s.index()::contains))
            .map(Segment::path)
            .toList();
    String sql =
        """
        SELECT tenant, trace_id,
          first(name ORDER BY parent_span_id IS NOT NULL, start_ns, span_id),
          first(service ORDER BY parent_span_id IS NOT NULL, start_ns, span_id),
          min(start_ns), max(start_ns + greatest(duration_ns, 0)) - min(start_ns),
          count(*), count(*) FILTER (status = 'error')
        FROM %s WHERE trace_id IN (%s) GROUP BY tenant, trace_id
        """
            .formatted(
                SpansView.stored(files),
                hits.stream()
                    .map(hit -> Engine.quote(hit.traceId()))
                    .collect(Collectors.joining(", ")));
    Map<Hit, TraceSummary> summaries = new HashMap<>();
    try (ResultSet row = statement.executeQuery(sql)) {
      while (row.next()) {
        summaries.put(
            new Hit(row.getInt(1), row.getString(2)),
            new TraceSummary(
                row.getInt(1),
                row.getString(2),
                row.getString(3),
                row.getString(4),
                row.getLong(5),
                row.getLong(6),
                row.getLong(7),
                row.getLong(8)));
      }
    }
    return hits.stream().map(hit -> requireNonNull(summaries.get(hit))).toList();
  }
}
