package io.tempotrace.lab.serving;

import io.tempotrace.svd.diagnosis.Cause;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** The faults in force, as the quantities that they change. Time 0 is the traced arrival. */
final class Conditions {
  private final Deployment deployment;
  private final Map<Cause, Fault> faults = new EnumMap<>(Cause.class);
  private final double typicalMs;

  Conditions(Deployment deployment, List<Fault> faults) {
    this.deployment = deployment;
    this.typicalMs = deployment.typicalMs();
    faults.forEach(fault -> this.faults.put(fault.cause(), fault));
  }

  /** How many long, unshared prompts a batch job keeps in flight. */
  int longPrompts(double nowMs) {
    return (int) Math.ceil(0.8 * freeSlots() * severity(Cause.PREFILL_SATURATION, nowMs));
  }

  /** How much of each idle prefix the cache loses, as when other models' prefixes crowd it out. */
  double prefixLoss(double nowMs) {
    return severity(Cause.KV_CACHE_MISS, nowMs);
  }

  /** The traffic drifts away from what the draft model was trained on. */
  double acceptance(double nowMs) {
    return deployment.acceptance() * (1 - 0.9 * severity(Cause.SPECULATIVE_MISALIGNMENT, nowMs));
  }

  /** The share of the GPU's time that another tenant takes. */
  double coTenantShare(double nowMs) {
    return 0.7 * severity(Cause.TENANT_INTERFERENCE, nowMs);
  }

  /** How much of the KV memory in use is taken away, for a while, from running sequences. */
  double memoryLoss(double nowMs) {
    double severity = severity(Cause.SCHEDULER_PREEMPTION, nowMs);
    return nowMs < onsetMs(Cause.SCHEDULER_PREEMPTION) + 2 * severity * typicalMs
        ? Math.sqrt(severity)
        : 0;
  }

  /** Other flows share the link. */
  double linkSlowdown(double nowMs) {
    return 1 + 15 * severity(Cause.NETWORK_STALL, nowMs);
  }

  /** How many ordinary requests arrive in a burst, from the onset to just after time 0. */
  int burst() {
    double severity = severity(Cause.QUEUEING, 0);
    return severity == 0 ? 0 : (int) (freeSlots() * (1 + 4 * severity));
  }

  double frontEndStallMs() {
    return 3 * typicalMs * severity(Cause.UNKNOWN, 0);
  }

  double onsetMs(Cause cause) {
    Fault fault = faults.get(cause);
    if (fault == null) {
      return Double.POSITIVE_INFINITY;
    }
    return typicalMs
        * (cause == Cause.SCHEDULER_PREEMPTION ? 0.7 - 0.7 * fault.timing() : -fault.timing());
  }

  private double severity(Cause cause, double nowMs) {
    Fault fault = faults.get(cause);
    return fault == null || nowMs < onsetMs(cause) ? 0 : fault.severity();
  }

  private int freeSlots() {
    return deployment.slots() - deployment.streams();
  }
}
