package io.tempotrace.query.clock;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalGraph;

/** How far recorded times may contradict an edge without any clock being wrong. */
public final class Slack {
  /** What proofs allow each clock to gain or lose. Crystals stay within half of it. */
  static final double MAX_DRIFT = 100e-6;

  private Slack() {}

  /** Coarse times can be out of order by one step of the coarser. */
  public static long ofResolution(CausalGraph graph, CausalEdge edge) {
    return Math.max(graph.resolutionNs(edge.from()), graph.resolutionNs(edge.to()));
  }

  /** The error of one reading that is its own, rather than its clock's. */
  static long ofReading(CausalGraph graph, int span) {
    ClockClaim claim = graph.clock(span);
    return graph.resolutionNs(span)
        + (claim.bounded() ? Math.min(claim.uncertaintyNs(), claim.source().lockedBoundNs()) : 0);
  }
}
