package io.tempotrace.svd.diagnosis;

import io.tempotrace.svd.baseline.Usual;
import io.tempotrace.svd.request.Phase;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Puts each phase's excess down to a cause for which there is evidence, or to none. The cause that
 * cost most wins, so a rule that merely tripped its threshold does not.
 *
 * @param costsNs of each cause that cost anything, the costliest first; {@link Cause#UNKNOWN} has
 *     the costliest phase that nothing explains
 * @param contributing the other causes that cost enough to matter
 */
public record Blame(Cause cause, Map<Cause, Long> costsNs, List<Cause> contributing) {
  /** A ratio this far from its usual value is evidence, even short of the paper's threshold. */
  private static final double SHIFT = 0.15;

  public static Blame of(Evidence evidence) {
    Blame compared = judge(evidence, phase -> evidence.of(phase));
    if (compared.cause != Cause.UNKNOWN) {
      return compared;
    }
    // Where every request has the fault, none exceeds the others.
    Blame alone =
        judge(
            evidence,
            phase -> {
              Excess excess = evidence.of(phase);
              boolean mostlyQueued =
                  phase == Phase.QUEUE && 2 * excess.observedNs() > lengthNs(evidence);
              return excess.usual().provisional() || mostlyQueued
                  ? new Excess(phase, excess.observedNs(), Usual.UNKNOWN)
                  : excess;
            });
    return alone.cause != Cause.UNKNOWN ? alone : compared;
  }

  private static Blame judge(Evidence evidence, Function<Phase, Excess> excesses) {
    Map<Cause, Long> costs = new EnumMap<>(Cause.class);
    Cause ofPrefill =
        excesses.apply(Phase.PREFILL).clearNs() > 0 ? prefill(evidence) : Cause.UNKNOWN;
    for (Phase phase : Phase.values()) {
      Excess excess = excesses.apply(phase);
      Cause cause =
          switch (phase) {
            case QUEUE -> Cause.QUEUEING;
            case PREFILL -> ofPrefill;
            case DECODE ->
                decode(
                    evidence,
                    excess.usual().isKnown()
                        && ofPrefill == Cause.PREFILL_SATURATION
                        && isMarked(excesses.apply(Phase.PREFILL), excess));
            case NETWORK -> excess.usual().isKnown() ? Cause.NETWORK_STALL : Cause.UNKNOWN;
            case PREEMPTION -> Cause.SCHEDULER_PREEMPTION;
            case CO_TENANT -> Cause.TENANT_INTERFERENCE;
            case UNOBSERVED -> Cause.UNKNOWN;
          };
      // With no baseline, work that nothing points at is taken to be as long as it always is.
      boolean ordinary =
          cause == Cause.UNKNOWN
              && !excess.usual().isKnown()
              && (phase != Phase.UNOBSERVED || 2 * excess.observedNs() <= lengthNs(evidence));
      if (!ordinary && excess.clearNs() > 0) {
        costs.merge(cause, excess.excessNs(), cause == Cause.UNKNOWN ? Math::max : Long::sum);
      }
    }
    Map<Cause, Long> ranked = new LinkedHashMap<>();
    costs.entrySet().stream()
        .sorted(Map.Entry.<Cause, Long>comparingByValue().reversed())
        .forEach(entry -> ranked.put(entry.getKey(), entry.getValue()));
    List<Cause> material =
        ranked.keySet().stream()
            .filter(cause -> matters(ranked.getOrDefault(cause, 0L), evidence))
            .toList();
    Cause first = material.isEmpty() ? Cause.UNKNOWN : material.get(0);
    long leastNs = ranked.getOrDefault(first, 0L) / 4;
    return new Blame(
        first,
        ranked,
        ranked.keySet().stream()
            .filter(
                cause ->
                    cause != first
                        && cause != Cause.UNKNOWN
                        && !material.isEmpty()
                        && ranked.getOrDefault(cause, 0L) >= leastNs)
            .toList());
  }

  /** Removing it would close much of the gap, or it is much of the request. */
  private static boolean matters(long costNs, Evidence evidence) {
    long lengthNs = lengthNs(evidence);
    return costNs >= 0.03 * lengthNs
        && (costNs >= 0.4 * evidence.miss().overshootNs() || costNs >= 0.2 * lengthNs);
  }

  private static Cause prefill(Evidence evidence) {
    double util = evidence.get(Feature.GPU_UTILIZATION);
    double fill = evidence.get(Feature.BATCH_FILL_RATIO);
    double miss = evidence.get(Feature.KV_MISS_RATIO);
    double risen = miss - evidence.usual().kvMissRatio();
    boolean missing = risen >= SHIFT || (miss > Waterfall.KV_MISSING && !(risen < SHIFT / 3));
    boolean saturated = Waterfall.fires(Cause.PREFILL_SATURATION, evidence);
    if (saturated && !(missing && evidence.usual().gpuUtil() > Waterfall.GPU_BUSY)) {
      return Cause.PREFILL_SATURATION;
    } else if (missing) {
      return Cause.KV_CACHE_MISS;
    }
    // Half of R1 is enough once the time is known to be lost in prefill, and the other half is not
    // known.
    boolean half =
        (util > Waterfall.GPU_BUSY && Double.isNaN(fill))
            || (fill >= Waterfall.BATCH_FULL && Double.isNaN(util));
    return half && evidence.of(Phase.PREFILL).usual().isKnown()
        ? Cause.PREFILL_SATURATION
        : Cause.UNKNOWN;
  }

  /** Steps share their batch with others' prefills, so a saturated GPU slows them too. */
  private static Cause decode(Evidence evidence, boolean saturated) {
    double acceptance = evidence.get(Feature.SPEC_ACCEPTANCE_RATE);
    double fallen = evidence.usual().specAcceptance() - acceptance;
    if (fallen >= SHIFT || (acceptance < Waterfall.DRAFTS_POOR && !(fallen < SHIFT / 3))) {
      return Cause.SPECULATIVE_MISALIGNMENT;
    } else if (saturated) {
      return Cause.PREFILL_SATURATION;
    }
    // vLLM's span hides a preemption inside decode; only its engine's counter tells of it.
    boolean hidden =
        Double.isNaN(evidence.request().preemptions())
            && evidence.get(Feature.KV_EVICTION_RATE) > 0;
    boolean inside =
        evidence.request().decidedToPreempt() && evidence.of(Phase.PREEMPTION).observedNs() == 0;
    return (hidden || inside) && evidence.of(Phase.DECODE).usual().isKnown()
        ? Cause.SCHEDULER_PREEMPTION
        : Cause.UNKNOWN;
  }

  /** Whether prefill slowed by at least half as much as decode did. */
  private static boolean isMarked(Excess prefill, Excess decode) {
    return 2.0 * prefill.excessNs() / prefill.usual().value()
        >= decode.excessNs() / decode.usual().value();
  }

  private static long lengthNs(Evidence evidence) {
    return evidence.miss().toNs() - evidence.miss().fromNs();
  }
}
