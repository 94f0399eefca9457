package io.tempotrace.query.replay;

import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What the preemption spans under a span took from it. Those that overlap count once. */
public record Preemption(int span, int count, long totalNs, long adjustedDurationNs) {
  /** By span index. */
  public static Map<Integer, Preemption> in(CausalGraph graph, Timeline times) {
    Map<Integer, List<Integer>> byParent = new TreeMap<>();
    for (int span = 0; span < graph.size(); span++) {
      if (graph.type(span) == SpanType.PREEMPTION && graph.parent(span) != CausalGraph.NONE) {
        byParent.computeIfAbsent(graph.parent(span), unused -> new ArrayList<>()).add(span);
      }
    }
    Map<Integer, Preemption> found = new LinkedHashMap<>();
    byParent.forEach((parent, children) -> found.put(parent, of(parent, children, times)));
    return found;
  }

  private static Preemption of(int parent, List<Integer> children, Timeline times) {
    children.sort(Comparator.comparingLong(times::start));
    long totalNs = 0;
    long coveredNs = times.start(parent);
    for (int child : children) {
      long endNs = Math.min(times.end(child), times.end(parent));
      totalNs += Math.max(0, endNs - Math.max(coveredNs, times.start(child)));
      coveredNs = Math.max(coveredNs, endNs);
    }
    return new Preemption(
        parent, children.size(), totalNs, times.end(parent) - times.start(parent) - totalNs);
  }
}
