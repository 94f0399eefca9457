package io.tempotrace.gateway.analysis;

/** Lets background analysis wait while someone waits for an answer, but never for long. */
final class Courtesy {
  private static final long LONGEST_WAIT_NS = 3_000_000_000L;

  private long patienceNs = LONGEST_WAIT_NS;
  private long lastNs;
  private boolean waiting;

  Courtesy(long nowNs) {
    lastNs = nowNs;
  }

  /** Patience comes back at half the rate, so it waits a third of the time at most. */
  boolean waits(boolean wanted, long nowNs) {
    long elapsedNs = nowNs - lastNs;
    lastNs = nowNs;
    patienceNs = Math.min(LONGEST_WAIT_NS, patienceNs + (waiting ? -elapsedNs : elapsedNs / 2));
    waiting = wanted && patienceNs > 0;
    return waiting;
  }
}
