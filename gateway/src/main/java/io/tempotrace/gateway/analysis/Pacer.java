package io.tempotrace.gateway.analysis;

/**
 * Holds background analysis to a share of the time while spans pour in, so that ingest comes first.
 */
final class Pacer {
  private static final long SECOND_NS = 1_000_000_000L;
  private static final long BUSY_SPANS_PER_SECOND = 20_000;

  /** A short burst of ingest delays no analysis. */
  private static final long MOST_CREDIT_NS = SECOND_NS;

  private static final long LONGEST_REST_NS = 300 * SECOND_NS;

  /** What may be analysed now. */
  enum Allowance {
    NOTHING,
    STEPS,
    ALL
  }

  private final int busyPercent;
  private long creditNs = MOST_CREDIT_NS;
  private long sinceNs;
  private long spansThen;
  private boolean busy;

  /**
   * One burst foretells another, so traces that cannot alert keep to the share for as long again.
   */
  private long restNs;

  Pacer(int busyPercent, long nowNs) {
    this.busyPercent = busyPercent;
    this.sinceNs = nowNs;
  }

  Allowance allows(long spansSeen, long nowNs) {
    long elapsedNs = nowNs - sinceNs;
    if (elapsedNs >= SECOND_NS) {
      busy =
          (double) (spansSeen - spansThen) / (double) elapsedNs * SECOND_NS > BUSY_SPANS_PER_SECOND;
      restNs = Math.max(0, Math.min(LONGEST_REST_NS, restNs + (busy ? elapsedNs : -elapsedNs)));
      creditNs =
          Math.min(MOST_CREDIT_NS, creditNs + elapsedNs / 100 * (restNs > 0 ? busyPercent : 100));
      sinceNs = nowNs;
      spansThen = spansSeen;
    }
    return restNs == 0 || creditNs > 0 ? Allowance.ALL : busy ? Allowance.NOTHING : Allowance.STEPS;
  }

  void spent(long durationNs) {
    creditNs -= restNs > 0 ? durationNs : 0;
  }
}
