package io.tempotrace.svd.diagnosis;

import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Signals;

/** Which cause the signals point at, for time that was lost in prefill or in decode. */
final class Suspects {
  /** A ratio this far from its usual value is evidence, even short of the paper's threshold. */
  private static final double SHIFT = 0.15;

  private static final double NEARLY_BUSY = 0.9;

  private final Evidence evidence;
  private final Excess prefill;

  Suspects(Evidence evidence, Excess prefill) {
    this.evidence = evidence;
    this.prefill = prefill;
  }

  Cause ofPrefill() {
    if (prefill.clearNs() == 0) {
      return Cause.UNKNOWN;
    }
    Signals usual = evidence.usual();
    double util = evidence.get(Feature.GPU_UTILIZATION);
    double fill = evidence.get(Feature.BATCH_FILL_RATIO);
    double miss = evidence.get(Feature.KV_MISS_RATIO);
    double risen = miss - usual.kvMissRatio();
    boolean missing = risen >= SHIFT || (miss > Waterfall.KV_MISSING && !(risen < SHIFT / 3));
    // Prefill grows with the tokens that missed, so a small rise cannot explain a large slowdown.
    boolean missesSuffice = missing && !(shareOf(miss / usual.kvMissRatio(), prefill) < 1.0 / 3);
    boolean alwaysBusy =
        usual.gpuUtil() > Waterfall.GPU_BUSY || usual.batchFill() >= Waterfall.BATCH_FULL;
    if (Waterfall.fires(Cause.PREFILL_SATURATION, evidence)) {
      return missesSuffice && alwaysBusy ? Cause.KV_CACHE_MISS : Cause.PREFILL_SATURATION;
    }
    // A few long prompts use up the token budget long before they fill the batch's slots.
    boolean crowded = fill - usual.batchFill() >= SHIFT / 2;
    // Half of R1 is enough once the time is known to be lost in prefill, and the other half is not
    // known.
    boolean busier = util >= NEARLY_BUSY && util - usual.gpuUtil() >= SHIFT / 3;
    boolean saturated =
        (util > Waterfall.GPU_BUSY && (crowded || Double.isNaN(fill)))
            || (busier && crowded)
            || (fill >= Waterfall.BATCH_FULL && Double.isNaN(util));
    if (saturated && !missesSuffice && evidence.of(Phase.PREFILL).usual().isKnown()) {
      return Cause.PREFILL_SATURATION;
    }
    return missing ? Cause.KV_CACHE_MISS : Cause.UNKNOWN;
  }

  /**
   * Steps share their batch with others' prefills, so whatever swells those slows them too: long
   * prompts, a cold cache, or preempted requests that start again.
   */
  Cause ofSlowSteps(Excess decode) {
    if (!evidence.of(Phase.DECODE).usual().isKnown()) {
      return Cause.UNKNOWN;
    }
    long preemptedNs = evidence.of(Phase.PREEMPTION).observedNs();
    if (4 * preemptedNs >= decode.excessNs()) {
      return Cause.SCHEDULER_PREEMPTION;
    } else if (ofPrefill() != Cause.UNKNOWN && isMarked(decode)) {
      return ofPrefill();
    }
    // vLLM's span hides a preemption inside decode; only its engine's counter tells of it.
    boolean hidden =
        Double.isNaN(evidence.request().preemptions())
            && evidence.get(Feature.KV_EVICTION_RATE) > 0;
    boolean inside = evidence.request().decidedToPreempt() && preemptedNs == 0;
    return (hidden || inside) && !draftsFailed() ? Cause.SCHEDULER_PREEMPTION : Cause.UNKNOWN;
  }

  /** The part of decode's excess that rejected drafts account for, beside this rival. */
  long costOfDraftsNs(Excess decode, Cause rival) {
    if (!draftsFailed()) {
      return 0;
    }
    // Even with endless drafts, a step yields no more than 1 / (1 - acceptance) tokens.
    double most =
        (1 - evidence.get(Feature.SPEC_ACCEPTANCE_RATE)) / (1 - evidence.usual().specAcceptance());
    boolean counted = rival != Cause.UNKNOWN && evidence.stepsOverUsual() > 1;
    double share = shareOf(counted ? evidence.stepsOverUsual() : most, decode);
    return Math.round((double) decode.excessNs() * (share < 1 ? share : 1));
  }

  private boolean draftsFailed() {
    double acceptance = evidence.get(Feature.SPEC_ACCEPTANCE_RATE);
    double fallen = evidence.usual().specAcceptance() - acceptance;
    boolean moreSteps = evidence.stepsOverUsual() >= 1 + SHIFT;
    if (Double.isNaN(acceptance)) {
      // A workload that is known to speculate needs more steps only when its drafts fail.
      return evidence.usual().specAcceptance() > 0 && evidence.stepsOverUsual() >= 1 + 2 * SHIFT;
    }
    return fallen >= SHIFT
        || (fallen >= SHIFT / 3 && moreSteps)
        || (acceptance < Waterfall.DRAFTS_POOR && !(fallen < SHIFT / 3));
  }

  /** Whether prefill slowed by at least half as much as each step of decode did. */
  private boolean isMarked(Excess decode) {
    double steps = evidence.stepsOverUsual() > 1 ? evidence.stepsOverUsual() : 1;
    return 2.0 * prefill.excessNs() / prefill.usual().value()
        >= decode.observedNs() / decode.usual().value() / steps - 1;
  }

  /** Slowdowns multiply, so one factor's share of them goes by logarithms. NaN if not known. */
  private static double shareOf(double factor, Excess excess) {
    return Math.log(factor) / Math.log(excess.observedNs() / excess.usual().value());
  }
}
