package io.tempotrace.svd.diagnosis;

/**
 * The 14 features of the paper's section 5.3.2. Models store them by position: only add at the end.
 */
public enum Feature {
  GPU_UTILIZATION,
  KV_MISS_RATIO,
  SPEC_ACCEPTANCE_RATE,
  PREEMPTION_COUNT,
  COLLECTIVE_DURATION_ZSCORE,
  QUEUE_DEPTH,
  BATCH_FILL_RATIO,
  /** In milliseconds, as is the next. */
  DECODE_LATENCY_P99,
  PREFILL_LATENCY_P99,
  /** The transfers' time over their usual time. */
  NETWORK_CONGESTION_INDEX,
  SCHEDULER_DECISION_RATE,
  KV_EVICTION_RATE,
  GPU_MEMORY_HEADROOM,
  TTFT_ZSCORE
}
