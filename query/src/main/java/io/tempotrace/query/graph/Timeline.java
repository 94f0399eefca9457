package io.tempotrace.query.graph;

import java.util.function.IntToLongFunction;

/** A start and an end for each span of a graph, on one clock. */
public final class Timeline {
  /** Corrected times are kept where their differences still fit in a long. */
  private static final long EARLIEST_NS = -(1L << 60);

  private static final long LATEST_NS = 1L << 62;

  private final long[] starts;
  private final long[] ends;

  private final long firstStartNs;
  private final long lastEndNs;

  private Timeline(long[] starts, long[] ends) {
    this.starts = starts;
    this.ends = ends;
    long first = starts.length == 0 ? 0 : Long.MAX_VALUE;
    long last = starts.length == 0 ? 0 : Long.MIN_VALUE;
    for (int i = 0; i < starts.length; i++) {
      first = Math.min(first, starts[i]);
      last = Math.max(last, Math.max(starts[i], ends[i]));
    }
    this.firstStartNs = first;
    this.lastEndNs = last;
  }

  public static Timeline of(int size, IntToLongFunction start, IntToLongFunction end) {
    return new Timeline(fill(size, start), fill(size, end));
  }

  /** The times as recorded. */
  public static Timeline recorded(CausalGraph graph) {
    return graph.recorded();
  }

  public long start(int index) {
    return starts[index];
  }

  /** Never before the start. */
  public long end(int index) {
    return Math.max(starts[index], ends[index]);
  }

  /** Before the start for a backwards span, as a clock that steps back makes one. */
  public long unclampedEnd(int index) {
    return ends[index];
  }

  public long lengthNs() {
    return lastEndNs - firstStartNs;
  }

  public long middleNs() {
    return firstStartNs + lengthNs() / 2;
  }

  private static long[] fill(int size, IntToLongFunction time) {
    long[] times = new long[size];
    for (int i = 0; i < size; i++) {
      times[i] = Math.max(EARLIEST_NS, Math.min(LATEST_NS, time.applyAsLong(i)));
    }
    return times;
  }
}
