package io.tempotrace.core.clock;

import java.util.Locale;

/** Durations in sentences and reports. */
public final class Durations {
  private Durations() {}

  /** Three or four figures, in the unit that reads best. */
  public static String describe(long nanos) {
    double size = Math.abs((double) nanos);
    if (size < 1e3) {
      return nanos + " ns";
    }
    double scale = size < 1e6 ? 1e3 : size < 1e9 ? 1e6 : 1e9;
    String unit = size < 1e6 ? "us" : size < 1e9 ? "ms" : "s";
    return String.format(
        Locale.ROOT, size / scale < 100 ? "%.2f %s" : "%.1f %s", nanos / scale, unit);
  }
}
