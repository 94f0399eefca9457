package io.tempotrace.query.criticalpath;

import static io.tempotrace.query.graph.CausalGraph.NONE;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Walks back from the last end, always to what was being waited for. Summing durations along a
 * path, as the paper's Eq. 13 does, would count nested and waiting time twice.
 *
 * <p>The cursor never moves forward, and the walk passes each span's start and each span's end at
 * most once, so cycles of links cannot hold it up.
 */
final class PathWalk {
  /** Siblings that overlap by less than this share of their parent ran one after the other. */
  private static final int OVERLAP_DIVISOR = 100;

  /** Something that a span's start may have been waiting for, and when it stopped holding it up. */
  private record Cause(int span, long readyNs, boolean launch, boolean inferred) {}

  private final CausalGraph graph;
  private final Timeline times;
  private final Windows windows;
  private final Children children;
  private final BitSet entered = new BitSet();
  private final BitSet left = new BitSet();
  private final Map<Collective, Integer> lastArrivals = new HashMap<>();
  private final List<PathSegment> reversed = new ArrayList<>();

  /** The span that the cursor is in. */
  private int current;

  /** The rank whose children the walk may pick next, after it came up from one of them. */
  private int rank = Children.ANY_RANK;

  private long cursorNs;

  PathWalk(CausalGraph graph, Timeline times, Windows windows) {
    this.graph = graph;
    this.times = times;
    this.windows = windows;
    this.children = new Children(graph, windows);
  }

  CriticalPath run() {
    long endNs = Math.max(windows.to[windows.last], windows.traceStartNs);
    cursorNs = endNs;
    enter(windows.last);
    while (cursorNs > windows.traceStartNs) {
      int late = lateMember();
      if (descend(late == NONE ? Long.MIN_VALUE : times.start(late))) {
        continue;
      }
      if (late != NONE) {
        goToLateMember(late);
      } else {
        spend(current, windows.from[current]);
        leave();
      }
    }
    Collections.reverse(reversed);
    return new CriticalPath(windows.traceStartNs, endNs, List.copyOf(reversed));
  }

  /** Comes into a span from its end. */
  private void enter(int span) {
    entered.set(span);
    moveTo(span);
  }

  /** The member of the current span's collective that it had to wait for, if any. */
  private int lateMember() {
    Collective collective = graph.collective(current);
    int late = collective == null ? NONE : awaitedMember(collective, current);
    if (collective == null
        || late == NONE
        || left.get(late)
        || times.start(late) <= times.start(current)) {
      return NONE;
    }
    // A declared edge holds even where skewed clocks put the late start after this end.
    boolean declared =
        collective.shape() != Collective.Shape.UNKNOWN && cursorNs >= times.end(current);
    return declared || times.start(late) <= cursorNs ? late : NONE;
  }

  private void goToLateMember(int late) {
    Collective collective = requireNonNull(graph.collective(current));
    spend(current, times.start(late));
    boolean blockedSend = collective.op().pointToPoint() && current == collective.root();
    markInferred(
        blockedSend || collective.inferred() || collective.shape() == Collective.Shape.UNKNOWN);
    moveTo(late);
  }

  private int awaitedMember(Collective collective, int member) {
    return switch (collective.shape()) {
      case FROM_ROOT ->
          member == collective.root() ? blockingReceiver(collective, member) : collective.root();
      case TO_ROOT -> member == collective.root() ? lastArrival(collective) : NONE;
      case ALL_TO_ALL, UNKNOWN -> lastArrival(collective);
    };
  }

  /**
   * A large send blocks until its receive is posted. That shows as most of it passing before then.
   */
  private int blockingReceiver(Collective collective, int sender) {
    int receiver = lastArrival(collective);
    long postedNs = times.start(receiver);
    return collective.op().pointToPoint()
            && postedNs < times.end(sender)
            && postedNs - times.start(sender) > times.end(sender) - postedNs
        ? receiver
        : NONE;
  }

  private int lastArrival(Collective collective) {
    return lastArrivals.computeIfAbsent(
        collective,
        unused ->
            collective
                .members()
                .reduce((a, b) -> times.start(b) > times.start(a) ? b : a)
                .orElseThrow());
  }

  /** Goes to the child, or the linked span, that the current one last waited for. */
  private boolean descend(long notBeforeNs) {
    int best =
        children.lastEnded(
            current, rank, cursorNs, child -> unused(child) && windows.from[child] >= notBeforeNs);
    long bestEndNs = best == NONE ? Long.MIN_VALUE : windows.endUnder(current, best);
    boolean inferred = false;
    for (CausalGraph.Link link : graph.links(current)) {
      long endNs = times.end(link.from());
      if (link.kind() == Dependency.Kind.WAIT
          && unused(link.from())
          && endNs <= cursorNs
          && endNs >= bestEndNs) {
        best = link.from();
        bestEndNs = endNs;
        inferred = link.inferred();
      }
    }
    if (bestEndNs <= Math.max(windows.from[current], notBeforeNs)) {
      return false;
    }
    spend(current, bestEndNs);
    markInferred(inferred);
    enter(best);
    return true;
  }

  /** Crosses the current span's start, to whatever held it up longest. */
  private void leave() {
    int span = current;
    left.set(span);
    int parent = graph.parent(span);
    boolean launched = graph.hasLink(span, Dependency.Kind.LAUNCH);
    boolean parentRuns = parent != NONE && !launched && !left.get(parent);
    Cause cause = declaredCause(span);
    boolean linked = cause != null;
    cause = later(cause, laneCause(span));
    if (!linked && (cause == null || !graph.isDetached(span))) {
      cause = later(cause, siblingCause(span, parent));
    }
    if (cause != null && !(parentRuns && parentStartedLater(span, parent, cause))) {
      markInferred(cause.inferred());
      cross(
          span,
          parentRuns ? parent : NONE,
          cause.launch() ? times.end(cause.span()) : cause.readyNs());
      if (cause.launch()) {
        moveTo(cause.span());
      } else {
        enter(cause.span());
      }
    } else if (parentRuns) {
      cross(span, NONE, windows.to[parent]);
      moveTo(parent);
      rank = rankScope(span);
    } else {
      cross(span, NONE, windows.traceStartNs);
    }
  }

  private boolean parentStartedLater(int span, int parent, Cause cause) {
    boolean fromLane =
        cause.span() == graph.previousInLane(span) && graph.lane(span) == graph.lane(parent);
    return windows.from[parent] <= cursorNs
        && (windows.from[parent] > cause.readyNs()
            || (fromLane && windows.from[parent] == cause.readyNs()));
  }

  private @Nullable Cause declaredCause(int span) {
    Cause best = null;
    for (CausalGraph.Link link : graph.links(span)) {
      int from = link.from();
      if (link.kind() == Dependency.Kind.AFTER && unused(from)) {
        best = later(best, new Cause(from, times.end(from), false, link.inferred()));
      } else if (link.kind() == Dependency.Kind.LAUNCH && !left.get(from)) {
        // A call that is still running has done its part at some unknown point.
        long readyNs = times.end(from) <= cursorNs ? times.end(from) : times.start(from);
        best = later(best, new Cause(from, readyNs, true, link.inferred()));
      }
    }
    return best;
  }

  private @Nullable Cause laneCause(int span) {
    int previous = graph.previousInLane(span);
    return previous != NONE && unused(previous)
        ? new Cause(previous, times.end(previous), false, false)
        : null;
  }

  private @Nullable Cause siblingCause(int span, int parent) {
    boolean tolerant = parent != NONE && graph.lane(span) == NONE;
    long overlapNs =
        tolerant
            ? Math.max(0, (windows.to[parent] - windows.from[parent] - 1) / OVERLAP_DIVISOR)
            : 0;
    long startNs = cursorNs;
    IntPredicate before =
        other ->
            unused(other) && windows.from[other] < startNs && windows.to[other] < windows.to[span];
    int sibling =
        overlapNs == 0
            ? NONE
            : children.lastEnded(parent, rankScope(span), startNs + overlapNs, before);
    int clear = children.lastEnded(parent, rankScope(span), startNs, this::unused);
    // One that ends exactly here explains the start better than one that overlaps it.
    if (sibling == NONE || (clear != NONE && windows.endUnder(parent, clear) == startNs)) {
      sibling = clear;
    }
    return sibling == NONE
        ? null
        : new Cause(sibling, Math.min(windows.endUnder(parent, sibling), startNs), false, true);
  }

  /** Ranks run side by side, so where edges between them are recorded, timing guesses none. */
  private int rankScope(int span) {
    int own = graph.rank(span);
    return own != Span.ABSENT && (graph.lane(span) != NONE || !graph.collectives().isEmpty())
        ? own
        : Children.ANY_RANK;
  }

  private static @Nullable Cause later(@Nullable Cause first, @Nullable Cause second) {
    return first == null || (second != null && second.readyNs() > first.readyNs()) ? second : first;
  }

  private boolean unused(int span) {
    return !entered.get(span) && !left.get(span);
  }

  private void moveTo(int span) {
    current = span;
    rank = Children.ANY_RANK;
  }

  /** Covers the time before a span started: it is the parent's while that ran, else unobserved. */
  private void cross(int next, int parent, long downToNs) {
    if (parent != NONE) {
      emit(PathSegment.Kind.UNOBSERVED, next, Math.max(downToNs, windows.to[parent]));
      spend(parent, Math.max(downToNs, windows.from[parent]));
    }
    emit(PathSegment.Kind.UNOBSERVED, next, downToNs);
  }

  private void spend(int span, long downToNs) {
    SpanType type = graph.type(span);
    emit(
        type == SpanType.PREEMPTION
            ? PathSegment.Kind.PREEMPTED
            : type == SpanType.COLLECTIVE ? PathSegment.Kind.TRANSFER : PathSegment.Kind.WORK,
        span,
        downToNs);
  }

  private void emit(PathSegment.Kind kind, int span, long downToNs) {
    long startNs = Math.max(downToNs, windows.traceStartNs);
    if (startNs >= cursorNs) {
      return;
    }
    PathSegment next = reversed.isEmpty() ? null : reversed.get(reversed.size() - 1);
    if (next != null && next.kind() == kind && next.span() == span) {
      reversed.set(reversed.size() - 1, new PathSegment(kind, span, startNs, next.endNs(), false));
    } else {
      reversed.add(new PathSegment(kind, span, startNs, cursorNs, false));
    }
    cursorNs = startNs;
  }

  private void markInferred(boolean inferred) {
    if (inferred && !reversed.isEmpty()) {
      PathSegment next = reversed.get(reversed.size() - 1);
      reversed.set(
          reversed.size() - 1,
          new PathSegment(next.kind(), next.span(), next.startNs(), next.endNs(), true));
    }
  }
}
