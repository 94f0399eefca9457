package io.tempotrace.collector.switches;

import io.tempotrace.collector.report.Hop;

/**
 * Gives a narrow counter its upper bits. The collector's clock says how far the counter should have
 * come, so silences longer than a wrap do no harm.
 */
final class WrappingClock {
  /** Synchronised switches' reports reach the collector within this of one another. */
  private static final long TOGETHER_NS = 250_000_000;

  private final long tickNs;
  private int bits;
  private long ticks;
  private long heardNs;

  WrappingClock(long tickNs) {
    this.tickNs = tickNs;
  }

  /**
   * Returns nanoseconds, or {@link Hop#ABSENT} if they do not fit.
   *
   * @param other the clock that was read last. One that starts in step with it takes its upper
   *     bits, so that synchronised switches agree even if first heard in different wraps
   */
  long unwrap(long reading, int width, long nowNs, WrappingClock other) {
    long value = reading;
    if (width < Long.SIZE && width == bits) {
      value = nearest(reading, expected(nowNs));
    } else if (width < Long.SIZE && width == other.bits && tickNs == other.tickNs) {
      long inStep = other.nearest(reading, other.expected(nowNs));
      value = Math.abs(inStep - other.expected(nowNs)) < TOGETHER_NS / tickNs ? inStep : reading;
    }
    bits = width;
    heardNs = nowNs;
    ticks = value < 0 ? reading : value;
    return toNs(ticks, tickNs);
  }

  static long toNs(long ticks, long tickNs) {
    long ns = ticks * tickNs;
    return ns < 0 || Math.multiplyHigh(ticks, tickNs) != 0 ? Hop.ABSENT : ns;
  }

  private long expected(long nowNs) {
    return ticks + (tickNs == 1 ? nowNs - heardNs : (nowNs - heardNs) / tickNs);
  }

  private long nearest(long reading, long expected) {
    int shift = Long.SIZE - bits;
    return expected + ((reading - expected) << shift >> shift);
  }
}
