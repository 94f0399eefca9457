package io.tempotrace.gateway.stitch;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.stitch.Boundary;
import io.tempotrace.query.stitch.Sources;
import io.tempotrace.query.stitch.Window;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import io.tempotrace.store.table.Rows;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** This gateway's own share of what the stitcher asks for. All of it blocks. */
record LocalSpans(SpanStore store) {
  private record Index(int row, Window.Slot slot) {}

  /** Whole spans, until they pass {@code maxBytes}. */
  MarkedSpans.Found trace(int tenant, TraceId id, long maxBytes) {
    Rows rows = Rows.all(List.of());
    PageStart next = PageStart.FIRST;
    try (StoredTrace trace = store.trace(tenant, id)) {
      for (long bytes = 0; next != null && bytes < maxBytes; ) {
        TracePage page = trace.page(next, 10_000);
        rows = rows.concat(page.rows());
        bytes += page.rows().size() * (page.rows().meanTextBytes() + PeerRoutes.BYTES_PER_SPAN);
        next = page.next();
      }
    }
    return new MarkedSpans.Found(rows, next == null);
  }

  MarkedSpans.Found boundaries(int tenant, Window window) {
    MarkedSpans.Found found =
        store.marked(
            tenant,
            new MarkedSpans(
                Boundary.MARK,
                window.earliestNs(),
                window.fromNs(),
                window.toNs(),
                Window.SLICE_NS,
                Window.PER_SLICE));
    Rows rows = found.rows();
    List<Index> all =
        IntStream.range(0, rows.size())
            .mapToObj(
                i ->
                    new Index(
                        i,
                        new Window.Slot(
                            rows.get(i, LongField.START_NS),
                            rows.endNs(i),
                            rows.batch(i).get(rows.row(i), IntField.DC),
                            rows.batch(i).get(rows.row(i), TextField.KIND))))
            .toList();
    List<Index> picked = window.select(all, Index::slot);
    return new MarkedSpans.Found(
        rows.select(picked.stream().limit(Window.MAX_SPANS).mapToInt(Index::row).toArray()),
        found.complete() && picked.size() <= Window.MAX_SPANS);
  }

  static List<Boundary> boundariesIn(Rows rows) {
    Rows marked = MarkedSpans.marked(rows, Boundary.MARK);
    SpanReader reader = new SpanReader();
    return IntStream.range(0, marked.size())
        .mapToObj(i -> Boundary.read(marked.batch(i), marked.row(i), reader))
        .flatMap(Optional::stream)
        .toList();
  }

  static Sources.Part partOf(Rows rows) {
    SpanReader reader = new SpanReader();
    return new Sources.Part(
        IntStream.range(0, rows.size())
            .mapToObj(i -> reader.read(rows.batch(i), rows.row(i)))
            .toList(),
        boundariesIn(rows));
  }
}
