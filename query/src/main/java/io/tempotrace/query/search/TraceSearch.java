package io.tempotrace.query.search;

import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.QueryException;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.TenantSpans;
import io.tempotrace.store.search.AttributeMatch;
import io.tempotrace.store.search.SpanFilter;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.StoredColumns;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds the traces with the newest matching spans, reading no more than that takes. */
public final class TraceSearch {
  private static final Set<String> BESIDE_SUMMARY =
      StoredColumns.beside(
          "span_id", "parent_span_id", "start_ns", "duration_ns", "name", "service", "status");

  private TraceSearch() {}

  /** Over all that these tenants were acknowledged. */
  public static List<TraceSummary> search(
      SpanStore store,
      Collection<Integer> tenants,
      SearchQuery query,
      SqlLimits limits,
      Cancellation cancellation) {
    return store.despiteDamage(
        () -> search(tenants.stream().map(store::spans).toList(), query, limits, cancellation));
  }

  /** Over these segments alone, within the engine's time limit. */
  public static List<TraceSummary> search(
      SqlEngine engine, Snapshot snapshot, SearchQuery query, Cancellation cancellation) {
    return search(TenantSpans.of(snapshot), query, engine.limits(), cancellation);
  }

  private static List<TraceSummary> search(
      List<TenantSpans> tenants, SearchQuery query, SqlLimits limits, Cancellation cancellation) {
    long deadlineNs = System.nanoTime() + limits.timeout().toNanos();
    Runnable checkpoint =
        () -> {
          if (cancellation.isCancelled()) {
            throw QueryException.cancelled();
          } else if (System.nanoTime() - deadlineNs > 0) {
            throw limits.timedOut();
          }
        };
    try {
      SpanFilter filter = filterOf(query);
      Newest newest = new Newest(query.limit(), checkpoint);
      tenants.forEach(spans -> spans.search(filter, newest.matchesOf(spans.tenant())));
      Map<Newest.Hit, TraceTally> tallies = new LinkedHashMap<>();
      newest.hits().forEach(hit -> tallies.put(hit, new TraceTally(hit.tenant(), hit.trace())));
      tenants.forEach(spans -> tally(spans, tallies, checkpoint));
      return tallies.values().stream().map(TraceTally::summary).toList();
    } finally {
      tenants.forEach(TenantSpans::close);
    }
  }

  private static SpanFilter filterOf(SearchQuery query) {
    List<SpanFilter.Column> columns = new ArrayList<>();
    equal(columns, TextField.SERVICE, query.service());
    equal(columns, TextField.NAME, query.name());
    equal(columns, TextField.NODE, query.node());
    query
        .columns()
        .forEach(
            (field, values) ->
                columns.add(new SpanFilter.Column(field, values, values.contains(""))));
    return new SpanFilter(
        query.fromNs(),
        query.toNs(),
        query.minDurationNs(),
        query.maxDurationNs(),
        columns,
        query.attributes().entrySet().stream()
            .map(each -> new AttributeMatch(each.getKey(), each.getValue()))
            .toList());
  }

  private static void equal(
      List<SpanFilter.Column> columns, TextField field, @Nullable String value) {
    if (value != null) {
      columns.add(new SpanFilter.Column(field, Set.of(value), false));
    }
  }

  private static void tally(
      TenantSpans spans, Map<Newest.Hit, TraceTally> tallies, Runnable checkpoint) {
    NavigableMap<TraceId, TraceTally> own = new TreeMap<>();
    tallies.forEach(
        (hit, tally) -> {
          if (hit.tenant() == spans.tenant()) {
            own.put(hit.trace(), tally);
          }
        });
    spans.read(
        own.navigableKeySet(),
        BESIDE_SUMMARY,
        rows -> {
          checkpoint.run();
          for (int i = 0; i < rows.size(); i++) {
            TraceTally tally = own.get(rows.traceId(i));
            if (tally != null) {
              tally.add(rows.batch(i), rows.row(i));
            }
          }
        });
  }
}
