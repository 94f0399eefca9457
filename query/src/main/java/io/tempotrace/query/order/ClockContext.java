package io.tempotrace.query.order;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;

/** What is known about clocks from outside a trace. */
public record ClockContext(
    ConfidencePolicy policy, ClockHistory history, Topology topology, FabricDelays fabric) {
  public static final ClockContext DEFAULT =
      new ClockContext(ConfidencePolicy.DEFAULT, new ClockHistory(), Topology.NONE);

  public ClockContext(ConfidencePolicy policy, ClockHistory history, Topology topology) {
    this(policy, history, topology, FabricDelays.NONE);
  }
}
