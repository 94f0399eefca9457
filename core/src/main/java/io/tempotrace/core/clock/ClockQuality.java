package io.tempotrace.core.clock;

/** How well a clock was synchronised when it was read. */
public enum ClockQuality {
  OK(0),
  DEGRADED(1),
  UNKNOWN(2);

  private final int code;

  ClockQuality(int code) {
    this.code = code;
  }

  /** The byte in a tt-ext header; a higher code is a worse clock. */
  public int code() {
    return code;
  }

  public boolean atLeast(ClockQuality minimum) {
    return code <= minimum.code;
  }

  public ClockQuality worse(ClockQuality other) {
    return code >= other.code ? this : other;
  }
}
