package io.tempotrace.store.partition;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.Needle;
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
import io.tempotrace.store.table.RowOrder;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.SpansView;
import io.tempotrace.store.table.StoredColumns;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One trace as it stood at a moment: its open rows and its sealed ones together. Close it. */
public final class StoredTrace implements AutoCloseable {
  private static final long PAGE_BYTES = 16 << 20;

  private final int tenant;
  private final TraceId id;
  private final Snapshot snapshot;
  private final Parquet parquet;
  private final List<OpenBatch> open;
  private @Nullable Unsealed unsealed;

  /** The rows that no segment has, as they arrived, and the sealed open spans that they replace. */
  private record Unsealed(Rows rows, SpanKeys replaced) {}

  StoredTrace(int tenant, TraceId id, List<OpenBatch> open, Snapshot snapshot, Parquet parquet) {
    this.tenant = tenant;
    this.id = id;
    this.open = open;
    this.snapshot = snapshot;
    this.parquet = parquet;
  }

  public long spanCount() {
    long count = (long) unsealed().rows().size() - unsealed().replaced().size();
    try {
      for (Segment segment : snapshot.segments()) {
        count += segment.file().count(id);
      }
    } catch (IOException e) {
      throw failed(e);
    }
    return count;
  }

  /** Every span, without its attributes. */
  public Trace load() {
    List<Span> spans = new ArrayList<>();
    SpanReader reader = new SpanReader();
    scan(
        StoredColumns.BESIDE_STRUCTURE,
        rows -> {
          for (int i = 0; i < rows.size(); i++) {
            spans.add(reader.read(rows.batch(i), rows.row(i)));
          }
          return true;
        });
    Rows fresh = unsealed().rows();
    for (int i = 0; i < fresh.size(); i++) {
      spans.add(reader.read(fresh.batch(i), fresh.row(i)));
    }
    return new Trace(tenant, id, spans);
  }

  /** The whole spans whose attributes hold this ASCII text, up to a page's size of them. */
  public Rows marked(String mark) {
    List<SpanBatch> batches = new ArrayList<>();
    Needle needle = new Needle(mark);
    if (anySealedMentions(mark)) {
      select("AND " + MarkedSpans.condition(mark), batches);
    }
    boolean anyOpen =
        open.stream()
            .map(each -> each.batch().heap())
            .anyMatch(heap -> needle.isIn(heap, 0, heap.length));
    return anyOpen
        ? Rows.all(batches).concat(RowOrder.distinct(MarkedSpans.marked(unsealed().rows(), mark)))
        : Rows.all(batches);
  }

  /** Up to {@code limit} whole spans; fewer if they are very large. */
  public TracePage page(PageStart after, int limit) {
    Rows whole = after.equals(PageStart.FIRST) ? sealedIfFew(limit) : null;
    List<SpanBatch> batches = new ArrayList<>();
    boolean cut =
        whole == null
            && select(
                "AND start_ns >= %d AND (start_ns > %1$d OR span_id > %d) ORDER BY start_ns, span_id LIMIT %d"
                    .formatted(after.startNs(), after.spanId(), limit + 1),
                batches);
    Rows stored = whole != null ? whole : Rows.all(batches);
    Rows fresh = RowOrder.distinct(unsealed().rows());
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

  /** Not before it is needed: a search for a mark that no span has does without. */
  private Unsealed unsealed() {
    if (unsealed == null) {
      try {
        NewRows added =
            NewRows.against(
                RowOrder.distinctAsArrived(OpenBatch.rows(open, tenant, id)), snapshot.segments());
        SpanKeys replaced = new SpanKeys();
        added.replaced().values().forEach(replaced::addAll);
        unsealed = new Unsealed(added.rows(), replaced);
      } catch (IOException e) {
        throw failed(e);
      }
    }
    return unsealed;
  }

  private boolean anySealedMentions(String mark) {
    try {
      for (Segment segment : snapshot.segments()) {
        if (segment.file().mentions(id, mark)) {
          return true;
        }
      }
      return false;
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** Null if they are more than a page, which DuckDB then picks. */
  private @Nullable Rows sealedIfFew(int limit) {
    Rows[] found = {Rows.all(List.of())};
    long[] bytes = {0};
    return scan(
            Set.of(),
            rows -> {
              found[0] = found[0].concat(rows);
              bytes[0] += rows.size() == 0 ? 0 : rows.batch(0).encodedBytes();
              return found[0].size() <= limit && bytes[0] < PAGE_BYTES;
            })
        ? found[0]
        : null;
  }

  /** Gives the sealed rows, a few at a time, and returns false if the taker stopped it. */
  private boolean scan(Set<String> leftOut, Predicate<Rows> taker) {
    try {
      for (Segment segment : snapshot.segments()) {
        if (!segment
            .file()
            .readWhatIsSound(
                new TreeSet<>(Set.of(id)),
                leftOut,
                batch -> taker.test(unsealed().replaced().removeFrom(Rows.all(List.of(batch)))))) {
          return false;
        }
      }
      return true;
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /**
   * Reads up to a page's size of the sealed rows that meet the clause, and says if it stopped
   * early.
   */
  private boolean select(String clause, List<SpanBatch> batches) {
    List<Segment> sound =
        snapshot.segments().stream().filter(segment -> segment.file().damage() == null).toList();
    try {
      return !sound.isEmpty()
          && parquet.read(
              "SELECT %s FROM %s WHERE trace_id = '%s' AND %s %s"
                  .formatted(
                      StoredColumns.all(Segment.unusedInAll(sound)),
                      SpansView.stored(sound.stream().map(Segment::path).toList()),
                      id,
                      unsealed().replaced().excluded(),
                      clause),
              PAGE_BYTES,
              batches::add);
    } catch (SQLException | IOException e) {
      throw failed(e);
    }
  }

  private StoreException failed(Exception cause) {
    return new StoreException("cannot read trace " + id, cause);
  }
}
