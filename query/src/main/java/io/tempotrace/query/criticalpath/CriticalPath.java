package io.tempotrace.query.criticalpath;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.List;

/** The chain of work that set a trace's length. The segments tile it, in time order. */
public record CriticalPath(long startNs, long endNs, List<PathSegment> segments) {
  public static CriticalPath of(CausalGraph graph, Timeline times) {
    return graph.size() == 0 ? new CriticalPath(0, 0, List.of()) : new PathWalk(graph, times).run();
  }

  public long durationNs() {
    return endNs - startNs;
  }
}
