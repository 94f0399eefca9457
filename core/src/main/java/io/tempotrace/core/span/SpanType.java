package io.tempotrace.core.span;

/** The seven kinds of work that {@code tt.span_type} names. */
public enum SpanType {
  KERNEL,
  COLLECTIVE,
  PIPELINE,
  PREFILL,
  DECODE,
  SCHEDULER,
  /** A child of the span that it suspends. */
  PREEMPTION
}
