package io.tempotrace.collector.delay;

/** Takes what an interval showed of the flows between hosts that the topology knows. */
public interface Sightings {
  /** {@code idleNs} is the switch's residence with no queue. */
  void hop(String source, String destination, long switchId, long port, Load load, long idleNs);

  /** A path with no hop missing. */
  void path(String source, String destination, Load delay, boolean timed);
}
