package io.tempotrace.store.partition;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import io.tempotrace.store.table.StoredColumns;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * A search for the spans whose attributes hold some text, without sealing anything. It finds all
 * that overlap a stretch of time and, before it, at least the first few of each slice of time. A
 * span may come more than once.
 *
 * @param mark ASCII
 * @param earliestNs no span that started before this is found
 */
public record MarkedSpans(
    String mark, long earliestNs, long fromNs, long toNs, long sliceNs, int perSlice) {
  private static final long MAX_BYTES = 32 << 20;

  /** {@code complete} is false if the sealed spans were too many to read. */
  public record Found(Rows rows, boolean complete) {}

  Found find(Rows open, List<Segment> segments, Parquet parquet) throws SQLException, IOException {
    List<Segment> near =
        segments.stream()
            .filter(
                each -> each.info().maxStartNs() >= earliestNs && each.info().minStartNs() <= toNs)
            .toList();
    List<SpanBatch> sealed = new ArrayList<>();
    boolean cut =
        !near.isEmpty()
            && parquet.read(
                """
        SELECT %s FROM %s WHERE start_ns BETWEEN %d AND %d AND %s
        QUALIFY start_ns::HUGEINT + duration_ns >= %d
          OR row_number() OVER (PARTITION BY start_ns // %d, dc, kind ORDER BY start_ns) <= %d
        """
                    .formatted(
                        StoredColumns.all(Segment.unusedInAll(near)),
                        SpansView.stored(near.stream().map(Segment::path).toList()),
                        earliestNs,
                        toNs,
                        condition(mark),
                        fromNs,
                        sliceNs,
                        perSlice),
                MAX_BYTES,
                sealed::add);
    Rows fresh =
        open.filter(
            i ->
                open.get(i, LongField.START_NS) >= earliestNs
                    && open.get(i, LongField.START_NS) <= toNs);
    return new Found(Rows.all(sealed).concat(marked(fresh, mark)), !cut);
  }

  static String condition(String mark) {
    return "contains(attributes::VARCHAR, " + Engine.quote(mark) + ")";
  }

  /** The rows whose attributes hold the text. */
  public static Rows marked(Rows rows, String mark) {
    return rows.filter(i -> rows.batch(i).contains(rows.row(i), TextField.ATTRIBUTES, mark));
  }
}
