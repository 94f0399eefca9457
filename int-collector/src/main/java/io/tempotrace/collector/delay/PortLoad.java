package io.tempotrace.collector.delay;

import org.jspecify.annotations.Nullable;

/**
 * One egress port over a recent period.
 *
 * @param queueNs its mean residence above that of an idle switch, or -1 if nothing was timed
 * @param next where the packets that left by it were seen next
 */
public record PortLoad(
    long switchId, long port, Load load, long queueNs, boolean congested, @Nullable Peer next) {
  public record Peer(long switchId, long port) {}
}
