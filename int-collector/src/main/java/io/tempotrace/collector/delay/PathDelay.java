package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import java.util.List;

/**
 * One flow on one path.
 *
 * @param delay the time in its switches and, where the topology has them, on its cables
 * @param complete false if the topology shows that a hop is missing
 * @param timed false if no switch timed it, as with sFlow; the delay is then the static one
 */
public record PathDelay(Flow flow, List<Step> steps, Load delay, boolean complete, boolean timed) {
  /** The load is that of the flow's last interval at this switch. */
  public record Step(long switchId, long ingressPort, long egressPort, Load load) {}
}
