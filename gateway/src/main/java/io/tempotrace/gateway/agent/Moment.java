package io.tempotrace.gateway.agent;

import java.time.Instant;

/**
 * One moment on two clocks. On Linux {@link System#nanoTime} is CLOCK_MONOTONIC, which also stamps
 * linuxptp's lines.
 *
 * @param slackNs how far apart the two readings can be
 */
public record Moment(long monotonicNs, long utcNs, long slackNs) {
  public static Moment now() {
    Moment first = read();
    Moment second = read();
    return first.slackNs < second.slackNs ? first : second;
  }

  private static Moment read() {
    long before = System.nanoTime();
    Instant utc = Instant.now();
    long slackNs = System.nanoTime() - before;
    return new Moment(before, utc.getEpochSecond() * 1_000_000_000L + utc.getNano(), slackNs);
  }
}
