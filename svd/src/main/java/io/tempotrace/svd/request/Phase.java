package io.tempotrace.svd.request;

/** What a stretch of a request's critical path was spent on. */
public enum Phase {
  QUEUE,
  PREFILL,
  DECODE,
  NETWORK,
  /** Set aside by its own scheduler, and computing again what that threw away. */
  PREEMPTION,
  /** Suspended for another tenant. */
  CO_TENANT,
  /** Outside the model server's stages, or in no span at all. */
  UNOBSERVED
}
