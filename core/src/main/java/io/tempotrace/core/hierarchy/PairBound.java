package io.tempotrace.core.hierarchy;

import io.tempotrace.core.clock.ClockQuality;

/** How far two hosts' clocks can be apart by the hierarchy's design. */
public record PairBound(Scope scope, long boundNs, ClockQuality quality) {
  /** Eq. 8c with the paper's terms, for data centres that no topology describes. */
  public static final long USUAL_ACROSS_DATA_CENTRES_NS = 50_160;

  public enum Scope {
    SAME_HOST,
    SAME_RACK,
    SAME_DC,
    ACROSS_DCS
  }
}
