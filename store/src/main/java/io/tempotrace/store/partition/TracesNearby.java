package io.tempotrace.store.partition;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Finds the traces that ran on two or more of some nodes around a time, without sealing anything.
 */
public final class TracesNearby {
  /** Reads no more sealed spans than about this, from the segments nearest in time. */
  private static final long MAX_SCANNED = 600_000;

  private static final int MAX_FOUND = 64;

  /** A trace, and how close to the time one of its spans on those nodes started. */
  public record Found(TraceId id, long distanceNs, boolean hasCollectives) {}

  private static final class Tally {
    final Set<String> nodes = new HashSet<>();
    long distanceNs = Long.MAX_VALUE;
    boolean hasCollectives;
  }

  private final Set<String> nodes;
  private final long timeNs;
  private final long windowNs;
  private final Map<TraceId, Tally> tallies = new HashMap<>();

  public TracesNearby(Set<String> nodes, long timeNs, long windowNs) {
    this.nodes = nodes;
    this.timeNs = timeNs;
    this.windowNs = windowNs;
  }

  void scan(Rows open) {
    for (int i = 0; i < open.size(); i++) {
      long distanceNs = Math.abs(open.get(i, LongField.START_NS) - timeNs);
      String node = distanceNs > windowNs ? null : open.batch(i).get(open.row(i), TextField.NODE);
      if (node != null && nodes.contains(node)) {
        count(
            open.traceId(i),
            List.of(node),
            distanceNs,
            open.batch(i).textOffset(open.row(i), TextField.COLLECTIVE_ID) != SpanBatch.NO_TEXT);
      }
    }
  }

  void scan(List<Segment> segments, Parquet parquet) throws SQLException {
    List<Path> files = new ArrayList<>();
    long spans = 0;
    for (Segment segment :
        segments.stream()
            .filter(s -> distanceNs(s) <= windowNs)
            .sorted(Comparator.comparingLong(this::distanceNs))
            .toList()) {
      if (spans < MAX_SCANNED) {
        files.add(segment.path());
        spans += segment.info().spans();
      }
    }
    if (files.isEmpty()) {
      return;
    }
    parquet.query(
        """
        SELECT trace_id, min(node) AS one, max(node) AS other, min(abs(start_ns - %d)) AS distance, bool_or(collective_id IS NOT NULL) AS collectives
        FROM %s WHERE start_ns BETWEEN %d AND %d AND node IN (%s) GROUP BY trace_id
        QUALIFY row_number() OVER (PARTITION BY one = other, collectives ORDER BY distance, trace_id) <= %d
        """
            .formatted(
                timeNs,
                SpansView.stored(files),
                timeNs - windowNs,
                timeNs + windowNs,
                nodes.stream().map(Engine::text).collect(Collectors.joining(", ")),
                MAX_FOUND),
        row ->
            count(
                TraceId.parse(row.getString(1)),
                List.of(row.getString(2), row.getString(3)),
                row.getLong(4),
                row.getBoolean(5)));
  }

  List<Found> found() {
    return tallies.entrySet().stream()
        .filter(entry -> entry.getValue().nodes.size() > 1)
        .map(
            entry ->
                new Found(
                    entry.getKey(), entry.getValue().distanceNs, entry.getValue().hasCollectives))
        .toList();
  }

  private long distanceNs(Segment segment) {
    return Math.max(
        0, Math.max(segment.info().minStartNs() - timeNs, timeNs - segment.info().maxStartNs()));
  }

  private void count(TraceId id, List<String> seenOn, long distanceNs, boolean collective) {
    Tally tally = tallies.computeIfAbsent(id, unused -> new Tally());
    if (tally.nodes.size() < 2) {
      tally.nodes.addAll(seenOn);
    }
    tally.distanceNs = Math.min(tally.distanceNs, distanceNs);
    tally.hasCollectives |= collective;
  }
}
