package io.tempotrace.core.batch;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Fills a {@link SpanBatch} row by row. For one thread; reusable after {@link #reset}. */
@SuppressWarnings("EnumOrdinal") // A field's position is its place in the row.
public final class SpanBatchBuilder {

  private final ByteSink heap = new ByteSink(4096);
  private final Map<String, Integer> shared = new HashMap<>();

  // In front of the map, for the few constants that every row repeats.
  private final @Nullable String[] recent = new String[64];
  private final int[] recentTexts = new int[recent.length];

  private long[] longs = new long[16 * SpanBatch.LONGS];
  private int[] ints = new int[16 * SpanBatch.INTS];
  private int size;

  /** Starts a row with every field unset. It counts only after {@link #finishRow}. */
  public SpanBatchBuilder startRow() {
    if ((size + 1) * SpanBatch.LONGS > longs.length) {
      int rows = size + size / 2;
      longs = Arrays.copyOf(longs, rows * SpanBatch.LONGS);
      ints = Arrays.copyOf(ints, rows * SpanBatch.INTS);
    }
    System.arraycopy(SpanBatch.UNSET_LONGS, 0, longs, size * SpanBatch.LONGS, SpanBatch.LONGS);
    System.arraycopy(SpanBatch.UNSET_INTS, 0, ints, size * SpanBatch.INTS, SpanBatch.INTS);
    return this;
  }

  /**
   * Starts a row with another's numbers. Its texts are unset, since they lie in the other's heap.
   */
  public SpanBatchBuilder startRow(SpanBatch source, int row) {
    startRow();
    source.copyNumbers(row, longs, ints, size);
    return this;
  }

  public SpanBatchBuilder set(LongField field, long value) {
    longs[size * SpanBatch.LONGS + field.ordinal()] = value;
    return this;
  }

  public SpanBatchBuilder set(IntField field, int value) {
    ints[size * SpanBatch.INTS + field.ordinal()] = value;
    return this;
  }

  /** Points the field at a text that is already in the heap. */
  public SpanBatchBuilder set(TextField field, int text) {
    ints[size * SpanBatch.INTS + SpanBatch.TEXTS_AT + field.ordinal()] = text;
    return this;
  }

  public SpanBatchBuilder set(TextField field, @Nullable String value) {
    return set(field, text(value));
  }

  /** These three change a finished row, for a source that gives one column at a time. */
  public void set(int row, LongField field, long value) {
    longs[Objects.checkIndex(row, size) * SpanBatch.LONGS + field.ordinal()] = value;
  }

  public void set(int row, IntField field, int value) {
    ints[Objects.checkIndex(row, size) * SpanBatch.INTS + field.ordinal()] = value;
  }

  public void set(int row, TextField field, int text) {
    ints[Objects.checkIndex(row, size) * SpanBatch.INTS + SpanBatch.TEXTS_AT + field.ordinal()] =
        text;
  }

  public void finishRow() {
    size++;
  }

  /** Starts a text, which the caller writes to {@link #heap} and closes with {@link #endText}. */
  public int beginText() {
    return heap.extend(Integer.BYTES) + Integer.BYTES;
  }

  public int endText(int text) {
    ByteSink.INT.set(heap.array(), text - Integer.BYTES, heap.size() - text);
    return text;
  }

  public ByteSink heap() {
    return heap;
  }

  public int text(@Nullable String value) {
    if (value == null) {
      return SpanBatch.NO_TEXT;
    }
    int text = beginText();
    heap.put(value);
    return endText(text);
  }

  /** As {@link #text}, but stores each distinct value once. */
  @SuppressWarnings("ReferenceEquality")
  public int sharedText(@Nullable String value) {
    if (value == null) {
      return SpanBatch.NO_TEXT;
    }
    int slot = value.hashCode() & (recent.length - 1);
    if (recent[slot] != value) {
      Integer known = shared.get(value);
      recentTexts[slot] = known != null ? known : shared.computeIfAbsent(value, this::text);
      recent[slot] = value;
    }
    return recentTexts[slot];
  }

  /** Forgets the texts written since the heap had this size, such as those of a refused span. */
  public void rewindHeap(int heapSize) {
    heap.truncate(heapSize);
    shared.clear();
    Arrays.fill(recent, null);
  }

  public int size() {
    return size;
  }

  public long bytes() {
    return heap.size()
        + (long) size * (SpanBatch.LONGS * Long.BYTES + SpanBatch.INTS * Integer.BYTES);
  }

  public SpanBatch build() {
    return new SpanBatch(
        size,
        Arrays.copyOf(longs, size * SpanBatch.LONGS),
        Arrays.copyOf(ints, size * SpanBatch.INTS),
        heap.toArray());
  }

  public void reset() {
    size = 0;
    rewindHeap(0);
  }
}
