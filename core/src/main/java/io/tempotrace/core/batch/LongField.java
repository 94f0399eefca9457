package io.tempotrace.core.batch;

/** The 64-bit fields of a batch. Logs store them by position: only ever add at the end. */
public enum LongField {
  TRACE_HIGH(0, false),
  TRACE_LOW(0, false),
  SPAN_ID(0, false),
  PARENT_SPAN_ID(0, true),
  START_NS(0, false),
  DURATION_NS(0, false),
  UNCERTAINTY_NS(-1, true),
  LAMPORT(0, false),
  SIZE_BYTES(-1, true),
  FLAGS(0, false);

  private final long unset;
  private final boolean nullable;

  LongField(long unset, boolean nullable) {
    this.unset = unset;
    this.nullable = nullable;
  }

  /** The value of a row that never set the field. */
  public long unset() {
    return unset;
  }

  /** Whether {@link #unset} means NULL. */
  public boolean nullable() {
    return nullable;
  }
}
