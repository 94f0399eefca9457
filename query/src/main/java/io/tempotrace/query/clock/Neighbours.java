package io.tempotrace.query.clock;

import java.util.List;
import java.util.Set;

/** Finds what the same tenant's other traces, close in time, show about some clocks. */
public interface Neighbours {
  Neighbours NONE = (nodes, timeNs) -> List.of();

  /** Further away, drift has eaten most of what a trace can tell. */
  long WINDOW_NS = 300_000_000_000L;

  /** How many of the nearest traces to use: of any kind, and with collectives. */
  int NEAREST = 12;

  int NEAREST_WITH_COLLECTIVES = 2;

  /** Facts about pairs of these nodes only. */
  List<PairFact> around(Set<String> nodes, long timeNs);
}
