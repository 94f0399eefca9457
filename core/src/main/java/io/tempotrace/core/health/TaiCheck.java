package io.tempotrace.core.health;

import org.jspecify.annotations.Nullable;

/** Finds a system clock that is whole seconds off, which no servo's offset shows. */
final class TaiCheck {
  /** A sync message can be some seconds old when it is polled. */
  private static final double TOLERANCE_SECONDS = 10;

  private final int expectedSeconds;
  private Reading.@Nullable Timescale timescale;
  private double aheadSeconds = Double.NaN;

  TaiCheck(int expectedSeconds) {
    this.expectedSeconds = expectedSeconds;
  }

  void announced(Reading.Timescale announced) {
    timescale = announced;
  }

  void compare(long ptpNs, long systemNs) {
    aheadSeconds = ptpNs / 1e9 - systemNs / 1e9;
  }

  /** What is wrong, or "". */
  String fault(boolean hardware) {
    if (timescale == null || !timescale.ptpTimescale()) {
      return "";
    } else if (timescale.utcOffsetSeconds() != expectedSeconds) {
      return "the grandmaster gives TAI - UTC as "
          + timescale.utcOffsetSeconds()
          + " s, not "
          + expectedSeconds;
    } else if (hardware && Math.abs(aheadSeconds - expectedSeconds) > TOLERANCE_SECONDS) {
      return "PTP time is "
          + Math.round(aheadSeconds)
          + " s ahead of the system clock, not "
          + expectedSeconds
          + "; check phc2sys's -w or -O";
    }
    return "";
  }

  /** TAI minus UTC where the grandmaster confirms it, else -1. */
  int offsetSeconds(boolean hardware) {
    return timescale != null && timescale.ptpTimescale() && fault(hardware).isEmpty()
        ? expectedSeconds
        : -1;
  }
}
