package io.tempotrace.svd.baseline;

/** What baselines are kept of. Files store these by name. */
public enum Quantity {
  QUEUE,
  /** By prompt length. */
  PREFILL,
  /** The whole of it, whatever its length. */
  DECODE,
  DECODE_PER_TOKEN,
  /** Apart from that for each token, since a step with drafts yields several. */
  DECODE_PER_STEP,
  /** For each token that the accepted drafts imply, where the trace does not count tokens. */
  DECODE_PER_IMPLIED_TOKEN,
  UNOBSERVED_BEFORE_TOKEN,
  /** By the number of tokens. */
  UNOBSERVED_AFTER_TOKEN,
  /** By prompt length. */
  FIRST_TOKEN,
  /** One of an operation, by its size. */
  TRANSFER,
  KV_MISS_RATIO,
  SPEC_ACCEPTANCE,
  GPU_UTIL,
  BATCH_FILL,
  /** More than one where drafts are accepted. */
  TOKENS_PER_STEP
}
