package io.tempotrace.store.partition;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.table.Parquet;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import io.tempotrace.store.table.StoredColumns;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** One trace as it stood at a moment: its open rows and its sealed ones together. Close it. */
public final class StoredTrace implements AutoCloseable {
  private static final long PAGE_BYTES = 16 << 20;

  private final int tenant;
  private final TraceId id;
  private final Snapshot snapshot;
  private final Parquet parquet;
  private final Rows fresh;
  private final String sealed;

  StoredTrace(int tenant, TraceId id, List<OpenBatch> open, Snapshot snapshot, Parquet parquet)
      throws SQLException {
    this.tenant = tenant;
    this.id = id;
    this.snapshot = snapshot;
    this.parquet = parquet;
    NewRows added = NewRows.of(OpenBatch.rows(open, tenant, id), snapshot.segments(), parquet);
    SpanKeys replaced = new SpanKeys();
    added.replaced().values().forEach(replaced::addAll);
    this.fresh = added.rows();
    this.sealed =
        " FROM %s WHERE trace_id = '%s' AND %s"
            .formatted(SpansView.stored(snapshot.files()), id, replaced.excluded());
  }

  public long spanCount() {
    long[] count = {fresh.size()};
    if (!snapshot.segments().isEmpty()) {
      try {
        parquet.query("SELECT count(*)" + sealed, row -> count[0] += row.getLong(1));
      } catch (SQLException e) {
        throw failed(e);
      }
    }
    return count[0];
  }

  /** Every span, without its attributes. */
  public Trace load() {
    List<Span> spans = new ArrayList<>();
    SpanReader reader = new SpanReader();
    read(
        "SELECT " + StoredColumns.structure(Segment.unusedInAll(snapshot.segments())) + sealed,
        Long.MAX_VALUE,
        batch ->
            IntStream.range(0, batch.size()).forEach(row -> spans.add(reader.read(batch, row))));
    IntStream.range(0, fresh.size())
        .forEach(i -> spans.add(reader.read(fresh.batch(i), fresh.row(i))));
    return new Trace(tenant, id, spans);
  }

  /** The whole spans whose attributes hold this ASCII text, up to a page's size of them. */
  public Rows marked(String mark) {
    List<SpanBatch> batches = new ArrayList<>();
    read(
        "SELECT "
            + StoredColumns.all(Segment.unusedInAll(snapshot.segments()))
            + sealed
            + " AND "
            + MarkedSpans.condition(mark),
        PAGE_BYTES,
        batches::add);
    return Rows.all(batches).concat(MarkedSpans.marked(fresh, mark));
  }

  /** Up to {@code limit} whole spans; fewer if they are very large. */
  public TracePage page(PageStart after, int limit) {
    List<SpanBatch> batches = new ArrayList<>();
    boolean cut =
        read(
            "SELECT %s%s AND start_ns >= %d AND (start_ns > %3$d OR span_id > %d) ORDER BY start_ns, span_id LIMIT %d"
                .formatted(
                    StoredColumns.all(Segment.unusedInAll(snapshot.segments())),
                    sealed,
                    after.startNs(),
                    after.spanId(),
                    limit + 1),
            PAGE_BYTES,
            batches::add);
    Rows stored = Rows.all(batches);
    Rows both =
        stored.concat(
            fresh.filter(
                i ->
                    after.precedes(
                        fresh.get(i, LongField.START_NS), fresh.get(i, LongField.SPAN_ID))));
    int[] order = IntStream.range(0, both.size()).toArray();
    IntArrays.mergeSort(order, both::compareInTrace);
    int count = 0;
    for (long bytes = 0; count < Math.min(limit, order.length) && bytes < PAGE_BYTES; ) {
      int index = order[count++];
      bytes += both.batch(index).textBytes(both.row(index));
      if (cut && index == stored.size() - 1) {
        break; // Sealed spans that were not read may come before the next open one.
      }
    }
    Rows page = both.select(Arrays.copyOf(order, count));
    boolean more = cut || count < order.length;
    return new TracePage(
        page,
        more || !after.equals(PageStart.FIRST) ? spanCount() : count,
        more
            ? new PageStart(
                page.get(count - 1, LongField.START_NS), page.get(count - 1, LongField.SPAN_ID))
            : null);
  }

  @Override
  public void close() {
    snapshot.close();
  }

  private boolean read(String query, long maxBytes, Consumer<SpanBatch> batches) {
    try {
      return !snapshot.segments().isEmpty() && parquet.read(query, maxBytes, batches);
    } catch (SQLException | IOException e) {
      throw failed(e);
    }
  }

  private StoreException failed(Exception cause) {
    return new StoreException("cannot read trace " + id, cause);
  }
}
