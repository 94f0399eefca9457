package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.clock.Durations;

/** chrony's own bound, aged. */
final class ChronyLink {
  private static final long MAX_UNANSWERED_NS = 5_000_000_000L;
  private static final long DEFAULT_POLL_NS = 64_000_000_000L;
  private static final long MAX_POLL_NS = 1_024_000_000_000L;
  private static final long CLOSE_NS = 100_000_000;

  /** chrony's reachability register holds eight polls. */
  private static final int MISSED_POLLS = 8;

  private final Window gaps = new Window(8);
  private Reading.Tracking last;
  private long lastNs;
  private long sourceAgeNs;

  ChronyLink(Reading.Tracking first, long atNs) {
    last = first;
    lastNs = atNs;
  }

  void add(Reading.Tracking tracking, long atNs, long utcNs) {
    if (atNs < lastNs) {
      return;
    } else if (tracking.intervalNs() == 0 && atNs > lastNs) {
      gaps.add((double) Math.min(atNs - lastNs, MAX_POLL_NS));
    }
    last = tracking;
    lastNs = atNs;
    sourceAgeNs = utcNs > 0 ? Math.max(0, utcNs - tracking.updatedUtcNs()) : 0;
  }

  boolean measuredAfter(long timeNs) {
    return lastNs - sourceAgeNs > timeNs;
  }

  /** By convention a reference clock that reads a PTP device is named PHC0, PTP or the like. */
  boolean followsPtp() {
    return last.source().matches("(PHC|PTP)[0-9]?");
  }

  Verdict at(long nowNs) {
    if (nowNs - lastNs > patienceNs()) {
      return Verdict.unbounded(ClockState.SILENT, "chrony has stopped reporting");
    } else if (!last.synchronised()) {
      return verdict(ClockState.UNSYNCHRONISED, nowNs).voided("chrony is not synchronised");
    } else if (last.boundNs() < 0) {
      return verdict(ClockState.UNSYNCHRONISED, nowNs)
          .voided("this tracking.log has no Max. error column; use --chronyc");
    } else if (last.intervalNs() > 0 && sourceAgeNs / MISSED_POLLS > last.intervalNs()) {
      return verdict(ClockState.HOLDOVER, nowNs).degraded("chrony has lost its source");
    } else if (Math.abs(last.offsetNs()) > CLOSE_NS) {
      return verdict(ClockState.ACQUIRING, nowNs)
          .degraded("chrony is " + Durations.describe(Math.abs(last.offsetNs())) + " off");
    }
    return verdict(ClockState.LOCKED, nowNs);
  }

  private long patienceNs() {
    if (last.intervalNs() > 0) {
      return MAX_UNANSWERED_NS;
    }
    long gapNs = gaps.size() == 0 ? DEFAULT_POLL_NS : (long) gaps.largestSize();
    return Math.max(MAX_UNANSWERED_NS, 4 * gapNs);
  }

  private Verdict verdict(ClockState state, long nowNs) {
    long driftPpb = Verdict.FREE_DRIFT_PPB + last.skewPpb();
    long boundNs = last.boundNs() + Verdict.growthNs(driftPpb, nowNs - lastNs);
    return new Verdict(state, boundNs, driftPpb, last.offsetNs(), last.source(), "");
  }
}
