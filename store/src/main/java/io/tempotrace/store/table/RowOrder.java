package io.tempotrace.store.table;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.Copies;
import io.tempotrace.core.span.Hashes;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Puts rows in a segment's order: by trace id, then as {@link Rows#compareInTrace}. It works on
 * copies of the keys, since reaching into the batches for each comparison misses the cache.
 */
public final class RowOrder {
  private final Rows source;
  private final boolean byStart;
  private final long[] starts;
  private final long[] spanIds;

  /** A trace's spans mostly come in runs, and only the runs are sorted by trace. */
  private final IntArrayList runStarts = new IntArrayList();

  private final LongArrayList highs = new LongArrayList();
  private final LongArrayList lows = new LongArrayList();
  private final int[] kept;
  private int[] slots = {};
  private int size;

  private RowOrder(Rows source, boolean byStart) {
    this.byStart = byStart;
    this.source = source;
    this.starts = new long[source.size()];
    this.spanIds = new long[source.size()];
    this.kept = new int[source.size()];
  }

  /** Of the copies of a span, the one that {@link Copies} prefers stays. */
  public static Rows distinct(Rows rows) {
    return new RowOrder(rows, true).run();
  }

  /**
   * The same, but a trace's spans stay in the order in which they came, which is quicker to read.
   */
  public static Rows distinctAsArrived(Rows rows) {
    return new RowOrder(rows, false).run();
  }

  private Rows run() {
    readKeys();
    sort();
    return source.select(Arrays.copyOf(kept, size));
  }

  private void readKeys() {
    long high = 0;
    long low = 0;
    for (int i = 0; i < starts.length; i++) {
      SpanBatch batch = source.batch(i);
      int row = source.row(i);
      starts[i] = batch.get(row, LongField.START_NS);
      spanIds[i] = batch.get(row, LongField.SPAN_ID);
      if (i == 0
          || low != batch.get(row, LongField.TRACE_LOW)
          || high != batch.get(row, LongField.TRACE_HIGH)) {
        high = batch.get(row, LongField.TRACE_HIGH);
        low = batch.get(row, LongField.TRACE_LOW);
        runStarts.add(i);
        highs.add(high);
        lows.add(low);
      }
    }
    runStarts.add(starts.length);
  }

  private void sort() {
    int[] runs = IntStream.range(0, highs.size()).toArray();
    IntArrays.mergeSort(runs, this::compareRuns); // Stable, so the first copy stays first.
    for (int from = 0, to; from < runs.length; from = to) {
      int first = size;
      for (to = from; to < runs.length && compareRuns(runs[from], runs[to]) == 0; to++) {
        for (int i = runStarts.getInt(runs[to]); i < runStarts.getInt(runs[to] + 1); i++) {
          kept[size++] = i;
        }
      }
      keepOneCopy(first);
      if (byStart && !isSorted(first)) {
        int[] trace = Arrays.copyOfRange(kept, first, size);
        IntArrays.mergeSort(trace, this::compareRows);
        System.arraycopy(trace, 0, kept, first, trace.length);
      }
    }
  }

  /** Among the rows from here on, which are of one trace. */
  private void keepOneCopy(int first) {
    int capacity = 4 * Integer.highestOneBit(size - first);
    slots = slots.length < capacity ? new int[capacity] : slots;
    Arrays.fill(slots, 0, capacity, -1);
    int end = size;
    size = first;
    for (int at = first; at < end; at++) {
      int row = kept[at];
      int slot = (int) Hashes.mix(spanIds[row]) & (capacity - 1);
      while (slots[slot] >= 0 && spanIds[kept[slots[slot]]] != spanIds[row]) {
        slot = (slot + 1) & (capacity - 1);
      }
      if (slots[slot] < 0) {
        slots[slot] = size;
        kept[size++] = row;
      } else if (replaces(row, kept[slots[slot]])) {
        kept[slots[slot]] = row;
      }
    }
  }

  private boolean replaces(int later, int earlier) {
    return Copies.laterReplaces(
        source.isOpen(earlier), source.endNs(earlier), source.isOpen(later), source.endNs(later));
  }

  private boolean isSorted(int first) {
    int at = first + 1;
    while (at < size && compareRows(kept[at - 1], kept[at]) < 0) {
      at++;
    }
    return at >= size;
  }

  private int compareRuns(int a, int b) {
    int order = Long.compareUnsigned(highs.getLong(a), highs.getLong(b));
    return order != 0 ? order : Long.compareUnsigned(lows.getLong(a), lows.getLong(b));
  }

  private int compareRows(int a, int b) {
    return starts[a] != starts[b]
        ? Long.compare(starts[a], starts[b])
        : Long.compare(spanIds[a], spanIds[b]);
  }
}
