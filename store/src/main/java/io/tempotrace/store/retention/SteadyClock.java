package io.tempotrace.store.retention;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * The wall clock, except that a jump is ignored until it has lasted. One wrong reading from NTP
 * must not expire a year of data.
 */
public final class SteadyClock implements LongSupplier {
  private static final long JUMP_MS = 60_000;

  private final LongSupplier wallMs;
  private final LongSupplier monotonicNs;
  private final long patienceMs;
  private long trustedMs;
  private long trustedAtNs;

  public SteadyClock(LongSupplier wallMs, LongSupplier monotonicNs, Duration patience) {
    this.wallMs = wallMs;
    this.monotonicNs = monotonicNs;
    this.patienceMs = patience.toMillis();
    this.trustedMs = wallMs.getAsLong();
    this.trustedAtNs = monotonicNs.getAsLong();
  }

  @Override
  public synchronized long getAsLong() {
    long nowNs = monotonicNs.getAsLong();
    long nowMs = wallMs.getAsLong();
    long elapsedMs = (nowNs - trustedAtNs) / 1_000_000;
    if (Math.abs(nowMs - trustedMs - elapsedMs) > JUMP_MS && elapsedMs < patienceMs) {
      return trustedMs + elapsedMs;
    }
    trustedMs = nowMs;
    trustedAtNs = nowNs;
    return nowMs;
  }
}
