package io.tempotrace.store.table;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A list of rows picked from many batches, held as two numbers each. */
public final class Rows {
  private final List<SpanBatch> batches;
  private final long[] picks;

  /** Each pick is {@link #pick} of a batch's index and a row in it. */
  public Rows(List<SpanBatch> batches, long[] picks) {
    this.batches = batches;
    this.picks = picks;
  }

  public static long pick(int batchIndex, int row) {
    return (long) batchIndex << 32 | row;
  }

  public static Rows all(List<SpanBatch> batches) {
    LongArrayList picks = new LongArrayList();
    for (int b = 0; b < batches.size(); b++) {
      for (int row = 0; row < batches.get(b).size(); row++) {
        picks.add(pick(b, row));
      }
    }
    return new Rows(batches, picks.toLongArray());
  }

  public int size() {
    return picks.length;
  }

  List<SpanBatch> batches() {
    return batches;
  }

  public SpanBatch batch(int index) {
    return batches.get((int) (picks[index] >>> 32));
  }

  public int row(int index) {
    return (int) picks[index];
  }

  public long get(int index, LongField field) {
    return batch(index).get(row(index), field);
  }

  public boolean isOpen(int index) {
    return batch(index).is(row(index), IntField.OPEN);
  }

  public long endNs(int index) {
    return batch(index).endNs(row(index));
  }

  public TraceId traceId(int index) {
    return batch(index).traceId(row(index));
  }

  /** The rows at these indexes, in that order. */
  public Rows select(int[] indexes) {
    long[] selected = new long[indexes.length];
    for (int i = 0; i < indexes.length; i++) {
      selected[i] = picks[indexes[i]];
    }
    return new Rows(batches, selected);
  }

  /** Each row once, in the order in which they lie in memory: much the quickest to read. */
  public Rows inBatchOrder() {
    BitSet[] picked = new BitSet[batches.size()];
    for (int i = 0; i < picks.length; i++) {
      int batch = (int) (picks[i] >>> 32);
      picked[batch] = picked[batch] == null ? new BitSet() : picked[batch];
      picked[batch].set(row(i));
    }
    LongArrayList sorted = new LongArrayList(picks.length);
    for (int batch = 0; batch < picked.length; batch++) {
      for (int row = -1;
          picked[batch] != null && (row = picked[batch].nextSetBit(row + 1)) >= 0; ) {
        sorted.add(pick(batch, row));
      }
    }
    return new Rows(batches, sorted.toLongArray());
  }

  public Rows filter(IntPredicate keep) {
    return select(IntStream.range(0, size()).filter(keep).toArray());
  }

  public Rows concat(Rows more) {
    long shift = pick(batches.size(), 0);
    return new Rows(
        Stream.concat(batches.stream(), more.batches.stream()).toList(),
        LongStream.concat(Arrays.stream(picks), Arrays.stream(more.picks).map(p -> p + shift))
            .toArray());
  }

  /** By start, then by span id: the order of a trace in a segment and in its pages. */
  public int compareInTrace(int a, int b) {
    int order = Long.compare(get(a, LongField.START_NS), get(b, LongField.START_NS));
    return order != 0 ? order : Long.compare(get(a, LongField.SPAN_ID), get(b, LongField.SPAN_ID));
  }

  /** From a sample, since each row's texts lie in another part of memory. */
  public long meanTextBytes() {
    return (long)
        IntStream.iterate(0, i -> i < size(), i -> i + 1 + size() / 5000)
            .mapToLong(i -> batch(i).textBytes(row(i)))
            .average()
            .orElse(0);
  }

  /** The finished rows and the open ones, leaving out a part that is empty. */
  public List<Rows> byOpenness() {
    if (batches.stream().noneMatch(batch -> batch.uses(IntField.OPEN))) {
      return size() == 0 ? List.of() : List.of(this);
    }
    return Stream.of(filter(i -> !isOpen(i)), filter(this::isOpen))
        .filter(part -> part.size() > 0)
        .toList();
  }
}
