package io.tempotrace.store.partition;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.search.Matches;
import io.tempotrace.store.search.SpanFilter;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * One tenant's spans as they stood at a moment, open and sealed, each once. Nothing is sealed for
 * it. For one thread; close it.
 */
public final class TenantSpans implements AutoCloseable {
  private final int tenant;
  private final List<OpenBatch> open;
  private final Snapshot snapshot;
  private final Map<TraceId, NewRows> settled = new HashMap<>();

  TenantSpans(int tenant, List<OpenBatch> open, Snapshot snapshot) {
    this.tenant = tenant;
    this.open = open;
    this.snapshot = snapshot;
  }

  /** The sealed spans of each tenant in the snapshot. */
  public static List<TenantSpans> of(Snapshot snapshot) {
    return snapshot.segments().stream()
        .collect(Collectors.groupingBy(Segment::tenant))
        .entrySet()
        .stream()
        .map(each -> new TenantSpans(each.getKey(), List.of(), new Snapshot(each.getValue())))
        .toList();
  }

  public int tenant() {
    return tenant;
  }

  /** Tells of at least the latest matching span of each trace, down to the floor. */
  public void search(SpanFilter filter, Matches matches) {
    try {
      searchOpen(filter, matches);
      Map<String, String> attributes = filter.attributeValues();
      for (Segment segment :
          snapshot.segments().stream()
              .sorted(Comparator.comparingLong(each -> -each.info().maxStartNs()))
              .toList()) {
        if (segment.info().maxStartNs() >= Math.max(filter.fromNs(), matches.floorNs())
            && segment.info().minStartNs() < filter.toNs()
            && segment.file().mayHave(attributes)) {
          segment
              .file()
              .search(filter, segment.info().open() ? unlessReplaced(segment, matches) : matches);
        }
      }
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  /** Gives the spans of these traces, a few at a time, and perhaps some of others. */
  public void read(NavigableSet<TraceId> traces, Set<String> leftOut, Consumer<Rows> taker) {
    Map<Segment, SpanKeys> replaced = new HashMap<>();
    for (TraceId trace : traces) {
      taker.accept(unsealed(trace).rows());
      unsealed(trace)
          .replaced()
          .forEach(
              (segment, keys) ->
                  replaced.computeIfAbsent(segment, unused -> new SpanKeys()).addAll(keys));
    }
    try {
      for (Segment segment : snapshot.segments()) {
        NavigableSet<TraceId> here = new TreeSet<>(traces);
        here.removeIf(trace -> !segment.index().contains(trace.fingerprint()));
        SpanKeys gone = replaced.getOrDefault(segment, new SpanKeys());
        if (!here.isEmpty()) {
          segment
              .file()
              .read(
                  here,
                  leftOut,
                  batch -> {
                    taker.accept(gone.removeFrom(Rows.all(List.of(batch))));
                    return true;
                  });
        }
      }
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  @Override
  public void close() {
    snapshot.close();
  }

  /**
   * A row that matches may be a repeat that does not count, so its trace is settled and asked
   * again.
   */
  private void searchOpen(SpanFilter filter, Matches matches) {
    Set<TraceId> asked = new HashSet<>();
    for (int i = open.size() - 1; i >= 0; i--) {
      SpanBatch batch = open.get(i).batch();
      long floorNs = matches.floorNs();
      TraceId done = null;
      for (int row = batch.size() - 1; row >= 0; row--) {
        if (batch.get(row, LongField.START_NS) >= floorNs
            && batch.get(row, IntField.TENANT) == tenant
            && (done == null || !done.equals(batch.traceId(row)))
            && filter.matches(batch, row)) {
          done = batch.traceId(row);
          if (asked.add(done)) {
            addLatest(unsealed(done).rows(), filter, matches);
            floorNs = matches.floorNs();
          }
        }
      }
    }
  }

  private static void addLatest(Rows trace, SpanFilter filter, Matches matches) {
    for (int i = trace.size() - 1; i >= 0; i--) {
      if (filter.matches(trace.batch(i), trace.row(i))) {
        matches.add(
            trace.traceId(i), trace.get(i, LongField.SPAN_ID), trace.get(i, LongField.START_NS));
        return;
      }
    }
  }

  private Matches unlessReplaced(Segment segment, Matches matches) {
    return new Matches() {
      @Override
      public long floorNs() {
        return matches.floorNs();
      }

      @Override
      public void add(TraceId trace, long spanId, long startNs) {
        SpanKeys replaced = startNs < floorNs() ? null : unsealed(trace).replaced().get(segment);
        if (replaced == null || !replaced.contains(trace, spanId)) {
          matches.add(trace, spanId, startNs);
        }
      }
    };
  }

  private NewRows unsealed(TraceId trace) {
    return settled.computeIfAbsent(
        trace,
        id -> {
          try {
            return NewRows.of(
                OpenBatch.rows(OpenBatch.holding(open, id), tenant, id), snapshot.segments());
          } catch (IOException e) {
            throw unreadable(e);
          }
        });
  }

  private static StoreException unreadable(IOException cause) {
    return new StoreException("cannot read a segment", cause);
  }
}
