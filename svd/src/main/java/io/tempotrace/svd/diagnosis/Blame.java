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
    Suspects suspects = new Suspects(evidence, excesses.apply(Phase.PREFILL));
    for (Phase phase : Phase.values()) {
      Excess excess = excesses.apply(phase);
      if (excess.clearNs() == 0) {
        continue;
      }
      Cause cause =
          switch (phase) {
            case QUEUE -> Cause.QUEUEING;
            case PREFILL -> suspects.ofPrefill();
            case DECODE -> suspects.ofSlowSteps(excess);
            case NETWORK -> excess.usual().isKnown() ? Cause.NETWORK_STALL : Cause.UNKNOWN;
            case PREEMPTION -> Cause.SCHEDULER_PREEMPTION;
            case CO_TENANT -> Cause.TENANT_INTERFERENCE;
            case UNOBSERVED -> Cause.UNKNOWN;
          };
      long draftsNs = phase == Phase.DECODE ? suspects.costOfDraftsNs(excess, cause) : 0;
      if (draftsNs > 0) {
        costs.put(Cause.SPECULATIVE_MISALIGNMENT, draftsNs);
      }
      // With no baseline, work that nothing points at is taken to be as long as it always is.
      boolean ordinary =
          cause == Cause.UNKNOWN
              && !excess.usual().isKnown()
              && (phase != Phase.UNOBSERVED || 2 * excess.observedNs() <= lengthNs(evidence));
      if (!ordinary && excess.excessNs() > draftsNs) {
        costs.merge(
            cause, excess.excessNs() - draftsNs, cause == Cause.UNKNOWN ? Math::max : Long::sum);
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

  private static long lengthNs(Evidence evidence) {
    return evidence.miss().toNs() - evidence.miss().fromNs();
  }
}
