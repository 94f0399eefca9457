package io.tempotrace.collector.delay;

/** Takes what an interval showed of the flows between hosts that the topology knows. */
public interface Sightings {
  Pair between(String source, String destination);

  /** The loads are the map's own, and must not be kept. */
  interface Pair {
    /** {@code idleNs} is the switch's residence with no queue. */
    void hop(long switchId, long port, Load load, long idleNs);

    /** A path with no hop missing. */
    void path(Load delay, boolean timed);
  }
}
