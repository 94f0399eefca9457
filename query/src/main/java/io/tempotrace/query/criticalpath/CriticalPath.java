package io.tempotrace.query.criticalpath;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.List;

/** The chain of work that set a trace's length. The segments tile it, in time order. */
public record CriticalPath(long startNs, long endNs, List<PathSegment> segments) {
  public static CriticalPath of(CausalGraph graph, Timeline times) {
    return of(graph, times, new Windows(graph, times));
  }

  /** With the windows of the same graph and times, which a replay can share. */
  public static CriticalPath of(CausalGraph graph, Timeline times, Windows windows) {
    return graph.size() == 0
        ? new CriticalPath(0, 0, List.of())
        : new PathWalk(graph, times, windows).run();
  }

  public long durationNs() {
    return endNs - startNs;
  }
}
