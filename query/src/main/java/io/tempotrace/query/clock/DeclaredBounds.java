package io.tempotrace.query.clock;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.span.Origin;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.function.IntToLongFunction;

/** Checks what spans claim about their clocks against causality. The claims are only 3-sigma. */
final class DeclaredBounds {
  /** Two nodes cannot both be within their bounds: the first is ahead of the second. */
  record Contradiction(int ahead, int behind) {}

  /** The worst case of each, with whether a declared edge shows it rather than a guessed match. */
  record Excess(long byNs, boolean declared) {}

  final Map<Contradiction, Excess> contradictions = new LinkedHashMap<>();
  final BitSet contradicted = new BitSet();

  /** Each node's widest bound; unbounded if a span of it that is evidence has none. */
  final long[] nodeBoundNs;

  private final Evidence evidence;
  private final IntToLongFunction boundNs;
  private final Timeline times;

  /** Takes each span's bound, or {@link ClockClaim#UNBOUNDED}. */
  DeclaredBounds(Evidence evidence, IntToLongFunction boundNs) {
    this.evidence = evidence;
    this.boundNs = boundNs;
    this.times = Timeline.recorded(evidence.graph());
    this.nodeBoundNs = new long[evidence.nodes().size()];
    Arrays.fill(nodeBoundNs, ClockClaim.UNBOUNDED);
    BitSet unbounded = new BitSet();
    IntConsumer note =
        span -> {
          int node = evidence.nodes().of(span);
          if (node != NONE) {
            nodeBoundNs[node] = Math.max(nodeBoundNs[node], boundNs.applyAsLong(span));
            unbounded.set(node, unbounded.get(node) || !isBounded(span));
          }
        };
    for (CausalEdge edge : evidence.edges()) {
      note.accept(edge.from());
      note.accept(edge.to());
      check(edge.from(), edge.fromNs(times), edge.to(), edge.toNs(times), edge.inferred());
    }
    for (Collective hub : evidence.hubs()) {
      hub.members().forEach(note);
      check(hub);
    }
    unbounded.stream().forEach(node -> nodeBoundNs[node] = ClockClaim.UNBOUNDED);
  }

  private boolean isBounded(int span) {
    return evidence.nodes().of(span) != NONE && boundNs.applyAsLong(span) >= 0;
  }

  /** Every contradiction involves the surest late start or the surest early end. */
  private void check(Collective hub) {
    int[] members = hub.members().filter(this::isBounded).toArray();
    int[] ended =
        Arrays.stream(members)
            .filter(member -> CausalEdges.hasEnded(evidence.graph(), member))
            .toArray();
    if (ended.length > 0) {
      int latest =
          Arrays.stream(members)
              .reduce(
                  (a, b) ->
                      times.start(b) - boundNs.applyAsLong(b)
                              > times.start(a) - boundNs.applyAsLong(a)
                          ? b
                          : a)
              .orElseThrow();
      int earliest =
          Arrays.stream(ended)
              .reduce(
                  (a, b) ->
                      times.end(b) + boundNs.applyAsLong(b) < times.end(a) + boundNs.applyAsLong(a)
                          ? b
                          : a)
              .orElseThrow();
      Arrays.stream(ended)
          .forEach(
              member ->
                  check(latest, times.start(latest), member, times.end(member), hub.inferred()));
      Arrays.stream(members)
          .forEach(
              member ->
                  check(
                      member, times.start(member), earliest, times.end(earliest), hub.inferred()));
    }
  }

  private void check(int earlier, long earlierNs, int later, long laterNs, boolean inferred) {
    int ahead = evidence.nodes().of(earlier);
    int behind = evidence.nodes().of(later);
    if (earlierNs <= laterNs || ahead == behind || !isBounded(earlier) || !isBounded(later)) {
      return;
    }
    Origin a = evidence.graph().origin(earlier);
    Origin b = evidence.graph().origin(later);
    long allowedNs =
        Math.max(
            boundNs.applyAsLong(earlier) + boundNs.applyAsLong(later),
            a.inOtherDataCentreThan(b) ? PairBound.USUAL_ACROSS_DATA_CENTRES_NS : 0);
    if (earlierNs - laterNs > allowedNs) {
      contradictions.merge(
          new Contradiction(ahead, behind),
          new Excess(earlierNs - laterNs, !inferred),
          (x, y) -> new Excess(Math.max(x.byNs(), y.byNs()), x.declared() || y.declared()));
      contradicted.set(ahead);
      contradicted.set(behind);
    }
  }
}
