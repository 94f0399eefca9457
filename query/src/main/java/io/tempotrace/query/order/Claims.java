package io.tempotrace.query.order;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.hierarchy.HierarchyStatus;
import io.tempotrace.query.graph.CausalGraph;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * Each span's clock claim as it stands now: with today's policy, and any reports that came late.
 */
public final class Claims {
  private final ClockContext context;
  private final ClockClaim[] claims;
  private final HierarchyStatus hierarchy;
  private boolean alertingSuspended;

  public Claims(CausalGraph graph, ClockContext context) {
    this.context = context;
    this.claims = new ClockClaim[graph.size()];
    long lastStartNs = IntStream.range(0, graph.size()).mapToLong(graph::startNs).max().orElse(0);
    this.hierarchy = HierarchyStatus.at(lastStartNs, context.topology(), context.history());
    ClockClaim last = null;
    for (int i = 0; i < claims.length; i++) {
      ClockClaim claim =
          graph.clock(i).equals(ClockClaim.NONE)
              ? context.history().claimFor(graph.node(i), graph.startNs(i), graph.endNs(i))
              : graph.clock(i);
      if (claim.equals(last) && Objects.equals(graph.node(i), graph.node(i - 1))) {
        claims[i] = claims[i - 1];
        continue;
      }
      last = claim;
      if (claim.bounded() && hierarchy.isDegraded(graph.node(i))) {
        claim =
            new ClockClaim(
                claim.source(),
                claim.quality().worse(ClockQuality.DEGRADED),
                Math.max(claim.uncertaintyNs(), HierarchyStatus.CLUSTER_FAILOVER_NS));
      }
      // A source that the policy merely distrusts is no failover.
      alertingSuspended |=
          context.policy().suspendsAlerting(claim)
              && context.policy().trusted().contains(claim.source());
      claims[i] = context.policy().apply(claim);
    }
  }

  public ClockClaim of(int span) {
    return claims[span];
  }

  /** The bound to hold a span to; one that is UNKNOWN claims nothing. */
  public long boundNs(int span) {
    return claims[span].quality() == ClockQuality.UNKNOWN
        ? ClockClaim.UNBOUNDED
        : claims[span].uncertaintyNs();
  }

  public boolean isTrusted(int span) {
    return claims[span].bounded() && context.policy().trusts(claims[span]);
  }

  /** Whether a clock was in failover, and the policy says to hold alerts then. */
  public boolean alertingSuspended() {
    return alertingSuspended;
  }

  public ClockContext context() {
    return context;
  }

  HierarchyStatus hierarchy() {
    return hierarchy;
  }
}
