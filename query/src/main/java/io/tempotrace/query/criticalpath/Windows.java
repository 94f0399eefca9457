package io.tempotrace.query.criticalpath;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/** The part of each span that the path may use, and where the path starts and ends. */
public final class Windows {
  /**
   * Bounds the climb to an ancestor that outlasts a span, and the chase of links into asynchronous
   * work.
   */
  private static final int MAX_ROUNDS = 16;

  final long[] from;
  final long[] to;

  /** Spans that their parent may have waited for. */
  final BitSet awaited = new BitSet();

  /** By ancestor: the spans that ran past their parent's end, and that it may have waited for. */
  final Map<Integer, IntArrayList> adopted = new HashMap<>();

  long traceStartNs = Long.MAX_VALUE;

  /** The span that has the last end that the path may reach. */
  int last = NONE;

  private final CausalGraph graph;

  private final BitSet reachable = new BitSet();
  private final BitSet endings = new BitSet();
  private final BitSet plain = new BitSet();
  private final BitSet inside = new BitSet();
  private final Set<Collective> reachedCollectives = new HashSet<>();
  private boolean undecided = true;

  public Windows(CausalGraph graph, Timeline times) {
    this.graph = graph;

    from = new long[graph.size()];
    to = new long[graph.size()];
    Arrays.setAll(from, times::start);
    Arrays.setAll(to, times::end);
    extendOpenSpans();
    graph.parentsFirst().forEach(this::place);
    for (int round = 0, before = -1;
        round < MAX_ROUNDS && undecided && reachable.cardinality() > before;
        round++) {
      before = reachable.cardinality();
      undecided = false;
      graph.parentsFirst().filter(span -> !reachable.get(span)).forEach(this::tryToReach);
    }
  }

  public long from(int span) {
    return from[span];
  }

  public long to(int span) {
    return to[span];
  }

  public long traceStartNs() {
    return traceStartNs;
  }

  public boolean isAwaited(int span) {
    return awaited.get(span);
  }

  public boolean mayEndTrace(int span) {
    return endings.get(span);
  }

  /** Gives each ancestor with each span that it adopted. */
  public void forEachAdopted(BiConsumer<Integer, Integer> action) {
    adopted.forEach(
        (ancestor, spans) -> spans.forEach((int span) -> action.accept(ancestor, span)));
  }

  /** An open span is still running at least as long as anything under it. */
  private void extendOpenSpans() {
    int[] order = graph.parentsFirst().toArray();
    long[] lastBelowNs = to.clone();
    for (int i = order.length - 1; i >= 0; i--) {
      int span = order[i];
      to[span] = graph.isOpen(span) ? lastBelowNs[span] : to[span];
      if (graph.parent(span) != NONE) {
        lastBelowNs[graph.parent(span)] =
            Math.max(lastBelowNs[graph.parent(span)], lastBelowNs[span]);
      }
    }
  }

  private void place(int span) {
    int parent = graph.parent(span);
    boolean detached = graph.isDetached(span);
    if (parent == NONE) {
      traceStartNs = Math.min(traceStartNs, from[span]);
      awaited.set(span, !detached);
      return;
    }
    boolean launched = graph.hasLink(span, Dependency.Kind.LAUNCH);
    // Within one lane a child is a nested call, which says nothing beyond its parent.
    boolean ownLane = graph.lane(span) != NONE && graph.lane(span) != graph.lane(parent);
    boolean overlaps = from[span] < to[parent] && to[span] > from[parent];
    inside.set(
        span,
        overlaps
            || (from[span] == to[span] && from[span] >= from[parent] && to[span] <= to[parent]));
    plain.set(span, !launched && !isTied(span) && !ownLane);
    if (plain.get(span) && overlaps) {
      from[span] = Math.max(from[span], from[parent]);
      to[span] = Math.min(to[span], to[parent]);
    }
    boolean mayBeAwaited = !launched && !detached && from[span] < to[span];
    awaited.set(span, overlaps && mayBeAwaited);
    if (mayBeAwaited && !plain.get(span) && to[span] > to[parent]) {
      adopt(span);
    }
  }

  private void adopt(int span) {
    int ancestor = graph.parent(span);
    for (int round = 0; ancestor != NONE && to[ancestor] < to[span]; round++) {
      ancestor =
          round < MAX_ROUNDS && (awaited.get(ancestor) || !plain.get(ancestor))
              ? graph.parent(ancestor)
              : NONE;
    }
    if (ancestor != NONE) {
      adopted.computeIfAbsent(ancestor, unused -> new IntArrayList()).add(span);
    }
  }

  private void tryToReach(int span) {
    int parent = graph.parent(span);
    if (parent == NONE) {
      reach(span);
    } else if (plain.get(span) || (graph.isDetached(span) && !isTied(span))) {
      // It cannot be the end itself, but what it launches can.
      reachable.set(span, inside.get(span) && reachable.get(parent));
    } else if (reachable.get(parent)
        || (!graph.hasLink(span, Dependency.Kind.LAUNCH) && isTiedToReachable(span))) {
      reach(span);
    } else {
      undecided |= isTied(span);
    }
  }

  private boolean isTied(int span) {
    return graph.collective(span) != null || graph.hasLink(span, Dependency.Kind.AFTER);
  }

  private boolean isTiedToReachable(int span) {
    return reachedCollectives.contains(graph.collective(span))
        || graph.links(span).stream()
            .anyMatch(link -> link.kind() == Dependency.Kind.AFTER && reachable.get(link.from()));
  }

  private void reach(int span) {
    endings.set(span);
    reachable.set(span);
    if (graph.collective(span) != null) {
      reachedCollectives.add(graph.collective(span));
    }
    if (last == NONE || to[span] > to[last] || (to[span] == to[last] && endsBetter(span))) {
      last = span;
    }
  }

  /**
   * On a tie an ancestor stays, since the walk goes down from it; otherwise the later start wins.
   */
  private boolean endsBetter(int span) {
    boolean lastDetached = graph.isDetached(last);
    return lastDetached != graph.isDetached(span)
        ? lastDetached
        : graph.depth(span) == graph.depth(last) && from[span] > from[last];
  }

  /** A child's end as its parent sees it. */
  long endUnder(int parent, int child) {
    return parent == NONE ? to[child] : Math.min(to[child], to[parent]);
  }
}
