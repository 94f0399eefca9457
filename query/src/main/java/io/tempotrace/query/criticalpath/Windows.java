package io.tempotrace.query.criticalpath;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.BitSet;

/** The part of each span that the path may use, and where the path starts and ends. */
final class Windows {
  final long[] from;
  final long[] to;

  /** Spans that their parent may have waited for. */
  final BitSet awaited = new BitSet();

  long traceStartNs = Long.MAX_VALUE;

  /** The span that has the last end that the path may reach. */
  int last = NONE;

  private final CausalGraph graph;
  private final Timeline times;
  private final BitSet reachable = new BitSet();

  Windows(CausalGraph graph, Timeline times) {
    this.graph = graph;
    this.times = times;
    from = new long[graph.size()];
    to = new long[graph.size()];
    graph.parentsFirst().forEach(this::place);
  }

  private void place(int span) {
    int parent = graph.parent(span);
    boolean detached = graph.span(span).detached();
    from[span] = times.start(span);
    to[span] = times.end(span);
    if (parent == NONE) {
      traceStartNs = Math.min(traceStartNs, from[span]);
      awaited.set(span, !detached);
      reach(span);
      return;
    }
    boolean launched = graph.hasLink(span, Dependency.Kind.LAUNCH);
    boolean declared = graph.hasLink(span, Dependency.Kind.AFTER) || graph.collective(span) != null;
    // Within one lane a child is a nested call, which says nothing beyond its parent.
    boolean ownLane = graph.lane(span) != NONE && graph.lane(span) != graph.lane(parent);
    boolean inside = from[span] < to[parent] && to[span] > from[parent];
    boolean plain = !launched && !declared && !ownLane;
    if (plain && inside) {
      from[span] = Math.max(from[span], from[parent]);
      to[span] = Math.min(to[span], to[parent]);
    }
    awaited.set(span, inside && !launched && !detached && from[span] < to[span]);
    if (detached && !declared) {
      // It cannot be the end itself, but what it launches can.
      reachable.set(span, inside && reachable.get(parent));
    } else if (plain) {
      reachable.set(span, (inside || isInstantWithin(span, parent)) && reachable.get(parent));
    } else if (reachable.get(parent) || (declared && !launched)) {
      reach(span);
    }
  }

  private boolean isInstantWithin(int span, int parent) {
    return from[span] == to[span] && from[span] >= from[parent] && to[span] <= to[parent];
  }

  private void reach(int span) {
    reachable.set(span);
    if (last == NONE || to[span] > to[last] || (to[span] == to[last] && endsBetter(span))) {
      last = span;
    }
  }

  /**
   * On a tie an ancestor stays, since the walk goes down from it; otherwise the later start wins.
   */
  private boolean endsBetter(int span) {
    boolean lastDetached = graph.span(last).detached();
    return lastDetached != graph.span(span).detached()
        ? lastDetached
        : graph.depth(span) == graph.depth(last) && from[span] > from[last];
  }
}
