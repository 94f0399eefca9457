package io.tempotrace.core.hierarchy;

import io.tempotrace.core.clock.ClockQuality;

/** How far two hosts' clocks can be apart by the hierarchy's design. */
public record PairBound(Scope scope, long boundNs, ClockQuality quality) {
  /** Eq. 8c with the paper's terms, for data centres that no topology describes. */
  public static final long USUAL_ACROSS_DATA_CENTRES_NS = 50_160;

  /**
   * Eq. 14: each stamp is an interval of at least Eq. 8c's bound either way. Gives both together.
   */
  public static long acrossDataCentresNs(long alphaNs, long oneNs, long otherNs) {
    return Math.max(alphaNs, oneNs) + Math.max(alphaNs, otherNs);
  }

  public enum Scope {
    SAME_HOST,
    SAME_RACK,
    SAME_DC,
    ACROSS_DCS
  }
}
