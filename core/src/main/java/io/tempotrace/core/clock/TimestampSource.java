package io.tempotrace.core.clock;

/** What took a timestamp. */
public enum TimestampSource {
  /** The NIC's hardware clock, through the GPUDirect Timestamp Engine. */
  GTE(0, 218),
  /** The GPU's clock, calibrated in software. */
  SW_GCC(1, 2_100),
  CPU(2, 6_800);

  private final int code;
  private final long lockedBoundNs;

  TimestampSource(int code, long lockedBoundNs) {
    this.code = code;
    this.lockedBoundNs = lockedBoundNs;
  }

  /** The byte in a tt-ext header. */
  public int code() {
    return code;
  }

  /** The source's usual bound. It holds only on a host known to be locked to PTP. */
  public long lockedBoundNs() {
    return lockedBoundNs;
  }
}
