package io.tempotrace.query.order;

import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.span.Origin;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.clock.OffsetRange;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.Objects;

/** Orders two events by the first basis that decides. */
public final class Ordering {
  private static final Order UNKNOWN =
      new Order(
          Order.Relation.UNKNOWN, Order.Basis.NONE, "no edge, bound or sketch tells them apart");

  private final CausalGraph graph;
  private final Claims claims;
  private final Alignment alignment;
  private final ConfidencePolicy policy;

  public Ordering(CausalGraph graph, Claims claims, Alignment alignment) {
    this.graph = graph;
    this.claims = claims;
    this.alignment = alignment;
    this.policy = claims.context().policy();
  }

  /** How a's start stands to b's. */
  public Order ofStarts(int a, int b) {
    boolean forwards = Reachability.leads(graph, a, b);
    if (a != b && forwards != Reachability.leads(graph, b, a)) {
      return Order.of(forwards, Order.Basis.CAUSAL, "declared edges lead from one to the other");
    }
    return a == b ? UNKNOWN : byClocks(a, graph.startNs(a), b, graph.startNs(b), true);
  }

  /** What the clocks alone say of an edge's two events. */
  public Order ofEdge(CausalEdge edge, Timeline recorded) {
    return byClocks(edge.from(), edge.fromNs(recorded), edge.to(), edge.toNs(recorded), false);
  }

  private Order byClocks(int a, long aNs, int b, long bNs, boolean exact) {
    long gapNs = bNs - aNs;
    long sizeNs = Math.abs(gapNs);
    if (sizeNs >= Math.max(1, Math.max(graph.resolutionNs(a), graph.resolutionNs(b)))
        && onOneClock(a, aNs, b, bNs)) {
      return Order.of(gapNs > 0, Order.Basis.SAME_CLOCK, "one clock timed both");
    }
    boolean trusted =
        policy.trusts(claims.of(a))
            && policy.trusts(claims.of(b))
            && !alignment.hasFault(a)
            && !alignment.hasFault(b);
    boolean pastOverride = trusted && sizeNs > policy.overrideNs();
    if (pastOverride && sizeNs > combinedBoundNs(a, b) && sizeNs > rackPairBoundNs(a, aNs, b)) {
      return Order.of(
          gapNs > 0, Order.Basis.PHYSICAL, "the gap is larger than both uncertainties together");
    }
    // What rests on an inferred join is no proof.
    boolean guessed =
        graph.hasInferredParents() && graph.origin(a).inOtherDataCentreThan(graph.origin(b));
    OffsetRange offset =
        guessed || Objects.equals(graph.node(a), graph.node(b))
            ? OffsetRange.ANY
            : alignment.between(a, b, exact);
    if (!offset.contains(gapNs)) {
      return Order.of(
          gapNs > offset.maxNs(),
          Order.Basis.ALIGNED,
          "the gap lies outside every offset that causality allows between the clocks");
    } else if (pastOverride && policy.overrideNs() > 0) {
      return Order.of(
          gapNs > 0,
          Order.Basis.POLICY,
          "the gap is above the policy's override_ns, but within the uncertainties");
    }
    return tieBreak(a, b, gapNs);
  }

  private Order tieBreak(int a, int b, long gapNs) {
    boolean sketchesOnly =
        policy.allowsOnlySketches(claims.of(a)) || policy.allowsOnlySketches(claims.of(b));
    if (policy.tieBreak() == ConfidencePolicy.TieBreak.PHYSICAL && !sketchesOnly) {
      return gapNs == 0
          ? UNKNOWN
          : Order.of(gapNs > 0, Order.Basis.POLICY, "the policy takes the bare times");
    }
    LogicalTime first = graph.span(a).logicalTime();
    LogicalTime second = graph.span(b).logicalTime();
    if (first != null && second != null && (first.mayPrecede(second) || second.mayPrecede(first))) {
      return Order.of(
          first.mayPrecede(second),
          Order.Basis.LOGICAL,
          "the sketches and Lamport times allow only this order, but do not prove it");
    }
    return UNKNOWN;
  }

  private boolean onOneClock(int a, long aNs, int b, long bNs) {
    NodeClock clock = alignment.clockOf(a);
    return clock != null
        && clock.node().equals(graph.node(b))
        && claims.of(a).source() == claims.of(b).source()
        && (clock.steps().isEmpty()
            || clock.steps().stream().noneMatch(step -> step.mayStraddle(aNs, bNs)))
        && !claims
            .context()
            .history()
            .steppedBetween(clock.node(), Math.min(aNs, bNs), Math.max(aNs, bNs));
  }

  private long rackPairBoundNs(int a, long aNs, int b) {
    String first = graph.node(a);
    String second = graph.node(b);
    return first == null || second == null
        ? 0
        : claims.context().fabric().rackPairBoundNs(first, second, aNs);
  }

  /** Never less than the hierarchy can deliver between the two hosts. */
  private long combinedBoundNs(int a, int b) {
    if (!claims.of(a).bounded() || !claims.of(b).bounded()) {
      return Long.MAX_VALUE;
    }
    Origin first = graph.origin(a);
    Origin second = graph.origin(b);
    PairBound design = claims.hierarchy().between(first.node(), second.node());
    long aNs = claims.of(a).uncertaintyNs();
    long bNs = claims.of(b).uncertaintyNs();
    if (design != null && design.scope() == PairBound.Scope.ACROSS_DCS) {
      return PairBound.acrossDataCentresNs(design.boundNs(), aNs, bNs);
    } else if (first.inOtherDataCentreThan(second)) {
      return PairBound.acrossDataCentresNs(PairBound.USUAL_ACROSS_DATA_CENTRES_NS, aNs, bNs);
    }
    return Math.max(design == null ? 0 : design.boundNs(), aNs + bNs);
  }
}
