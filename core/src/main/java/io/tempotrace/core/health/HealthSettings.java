package io.tempotrace.core.health;

/**
 * What the estimator cannot learn from the daemons.
 *
 * @param taiOffsetSeconds what TAI minus UTC should be
 * @param freeRunning ptp4l only measures, so its servo never says that it is locked
 * @param live others will act on the answer, so every link from grandmaster to system clock must be
 *     seen, and a few offsets are not yet a lock
 */
public record HealthSettings(
    long announceIntervalNs, int taiOffsetSeconds, boolean freeRunning, boolean live) {
  /** linuxptp's defaults, judging whichever links the logs show. */
  public static final HealthSettings FOR_LOGS =
      new HealthSettings(2_000_000_000L, 37, false, false);
}
