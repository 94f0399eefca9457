package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockState;
import java.util.Comparator;

/** How one link, or a chain of links, stands at one moment. */
record Verdict(
    ClockState state, long boundNs, long driftPpb, long offsetNs, String source, String reason) {
  /** The least that a clock claims while it is not locked to a traceable source. */
  static final long FAILOVER_NS = 15_000;

  /** An undisciplined oscillator is taken to wander at least this fast, as chrony takes it. */
  static final long FREE_DRIFT_PPB = 1_000;

  static final Comparator<Verdict> BEST_FIRST =
      Comparator.comparing(Verdict::state)
          .thenComparing(Verdict::quality)
          .thenComparingLong(Verdict::boundNs);

  private static final long MAX_BOUND_NS = 100_000_000_000_000_000L;
  private static final long MAX_DRIFT_PPB = 1_000_000_000;

  Verdict {
    boundNs = Math.min(boundNs, MAX_BOUND_NS);
    driftPpb = Math.min(driftPpb, MAX_DRIFT_PPB);
  }

  static Verdict unbounded(ClockState state, String reason) {
    return new Verdict(state, ClockClaim.UNBOUNDED, 0, 0, "", reason);
  }

  static long growthNs(long driftPpb, long ageNs) {
    return (long) Math.min(MAX_BOUND_NS, Math.ceil(Math.max(0, ageNs) / 1e9 * (double) driftPpb));
  }

  boolean bounded() {
    return boundNs >= 0;
  }

  ClockQuality quality() {
    if (!bounded()) {
      return ClockQuality.UNKNOWN;
    }
    return reason.isEmpty() ? ClockQuality.OK : ClockQuality.DEGRADED;
  }

  /** This link followed by the next: errors add, and the worse state is the chain's. */
  Verdict then(Verdict next) {
    Verdict worse = BEST_FIRST.compare(this, next) >= 0 ? this : next;
    boolean bounded = bounded() && next.bounded();
    return new Verdict(
        worse.state,
        bounded ? boundNs + next.boundNs : ClockClaim.UNBOUNDED,
        bounded ? driftPpb + next.driftPpb : 0,
        next.offsetNs,
        source.isEmpty() ? next.source : source,
        worse.reason);
  }

  Verdict from(String newSource) {
    return new Verdict(state, boundNs, driftPpb, offsetNs, newSource, reason);
  }

  Verdict widened(long byNs) {
    return bounded()
        ? new Verdict(state, boundNs + byNs, driftPpb, offsetNs, source, reason)
        : this;
  }

  /** No longer OK. An earlier reason stands. */
  Verdict degraded(String why) {
    return bounded()
        ? new Verdict(state, boundNs, driftPpb, offsetNs, source, reason.isEmpty() ? why : reason)
        : this;
  }

  /** Applied once to a whole chain, so that its links' floors do not add up. */
  Verdict withFloor() {
    return quality() == ClockQuality.DEGRADED ? widened(Math.max(0, FAILOVER_NS - boundNs)) : this;
  }

  /** Whatever was measured, nothing ties the system clock to true time. */
  Verdict voided(String why) {
    return new Verdict(ClockState.UNSYNCHRONISED, ClockClaim.UNBOUNDED, 0, offsetNs, source, why);
  }
}
