package io.tempotrace.query.straggler;

/**
 * A rank that stands out from its peers.
 *
 * @param score how many times the threshold its excess is
 */
record Suspect(Peers.Excess excess, Cause cause, double sizeNs, double score, int peers) {
  static final double SURE_SCORE = 1.3;

  enum Cause {
    SLOW_COMPUTE,
    HOST_GAP,
    LATE_START,
    PREEMPTION
  }

  int index() {
    return excess.index();
  }
}
