package io.tempotrace.svd.diagnosis;

/**
 * Why a request was slow. The first six are the paper's R1, R2, R3, R6, R4 and R5, in its order.
 */
public enum Cause {
  PREFILL_SATURATION,
  KV_CACHE_MISS,
  SPECULATIVE_MISALIGNMENT,
  TENANT_INTERFERENCE,
  SCHEDULER_PREEMPTION,
  NETWORK_STALL,
  QUEUEING,
  UNKNOWN
}
