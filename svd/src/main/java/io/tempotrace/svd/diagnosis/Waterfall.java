package io.tempotrace.svd.diagnosis;

import io.tempotrace.svd.request.Request;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;

/** The paper's rules, which fire on thresholds alone. A missing feature fires nothing. */
public final class Waterfall {
  public static final List<Cause> ORDER =
      List.copyOf(EnumSet.range(Cause.PREFILL_SATURATION, Cause.NETWORK_STALL));
  static final double GPU_BUSY = 0.95;
  static final double BATCH_FULL = 0.80;
  static final double KV_MISSING = 0.40;
  static final double DRAFTS_POOR = 0.60;
  static final double SIGMAS = 3;

  private Waterfall() {}

  /** The rules that fire, in the paper's order. */
  public static List<Cause> fired(Evidence evidence) {
    return ORDER.stream().filter(rule -> fires(rule, evidence)).toList();
  }

  /** The first in this order that fired. */
  public static Cause first(List<Cause> order, Collection<Cause> fired) {
    return order.stream().filter(fired::contains).findFirst().orElse(Cause.UNKNOWN);
  }

  static boolean fires(Cause rule, Evidence evidence) {
    Request request = evidence.request();
    return switch (rule) {
      case PREFILL_SATURATION ->
          evidence.get(Feature.GPU_UTILIZATION) > GPU_BUSY
              && evidence.get(Feature.BATCH_FILL_RATIO) >= BATCH_FULL;
      case KV_CACHE_MISS -> evidence.get(Feature.KV_MISS_RATIO) > KV_MISSING;
      case SPECULATIVE_MISALIGNMENT -> evidence.get(Feature.SPEC_ACCEPTANCE_RATE) < DRAFTS_POOR;
      case TENANT_INTERFERENCE ->
          2 * request.collectivesPreemptedNs() > evidence.miss().overshootNs();
      case SCHEDULER_PREEMPTION -> request.decidedToPreempt();
      case NETWORK_STALL ->
          evidence.get(Feature.COLLECTIVE_DURATION_ZSCORE) > SIGMAS && !(request.preemptions() > 0);
      case QUEUEING, UNKNOWN -> false;
    };
  }
}
