package io.tempotrace.query.graph;

import java.util.Arrays;

/** A start and an end for each span of a graph, on one clock. No end lies before its start. */
public final class Timeline {
  private final long[] starts;
  private final long[] ends;

  /** Takes over the arrays. */
  public Timeline(long[] starts, long[] ends) {
    this.starts = starts;
    this.ends = ends;
    Arrays.setAll(ends, i -> Math.max(starts[i], ends[i]));
  }

  /** The times as recorded. */
  public static Timeline recorded(CausalGraph graph) {
    long[] starts = new long[graph.size()];
    long[] ends = new long[graph.size()];
    Arrays.setAll(starts, i -> graph.span(i).startNs());
    Arrays.setAll(ends, i -> graph.span(i).endNs());
    return new Timeline(starts, ends);
  }

  public long start(int index) {
    return starts[index];
  }

  public long end(int index) {
    return ends[index];
  }
}
