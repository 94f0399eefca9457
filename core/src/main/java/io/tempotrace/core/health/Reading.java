package io.tempotrace.core.health;

/** One thing that a time daemon said. An {@code instance} tells several ptp4l processes apart. */
public sealed interface Reading {
  /** Who measured. pmc speaks for a ptp4l, but knows nothing of its servo. */
  enum Daemon {
    PTP4L,
    PMC,
    PHC2SYS,
    TS2PHC
  }

  /** linuxptp's s0, s1, and s2 or s3. Summary lines and pmc do not say. */
  enum Servo {
    UNLOCKED,
    STEPPED,
    LOCKED,
    UNSTATED
  }

  /**
   * A clock minus its source. For a summary line, the largest size in its interval.
   *
   * @param clock the steered clock, or ptp4l's instance
   * @param frequencyPpb the servo's adjustment; NaN where it is not given
   * @param readErrorNs how far off the measurement itself can be
   */
  record Offset(
      Daemon daemon,
      String clock,
      long offsetNs,
      Servo servo,
      double frequencyPpb,
      long readErrorNs)
      implements Reading {
    public static final String SYSTEM_CLOCK = "CLOCK_REALTIME";
  }

  /** A port's state, in IEEE 1588's words. {@code from} is "" where it was polled. */
  record Port(Daemon daemon, String instance, String port, String from, String to)
      implements Reading {}

  /** The best master that an instance knows, which may be its {@code own} clock. */
  record Grandmaster(Daemon daemon, String instance, String identity, boolean own)
      implements Reading {}

  /** What a grandmaster, or our {@code own} clock, announces. An unknown accuracy is -1. */
  record Announced(String identity, int clockClass, long accuracyNs, boolean own)
      implements Reading {}

  /** The grandmaster's TAI minus UTC, which applies only on the PTP timescale. */
  record Timescale(int utcOffsetSeconds, boolean ptpTimescale) implements Reading {}

  /** When the last sync message arrived, on the clock that stamped it. */
  record SyncArrival(long ptpNs) implements Reading {}

  /** With hardware timestamps ptp4l measures a network card's clock, and not the system's. */
  record Timestamping(boolean hardware) implements Reading {}

  /**
   * chrony's view of the system clock.
   *
   * @param boundNs chrony's own bound, or -1 where it gives none
   * @param updatedUtcNs when it last heard its source
   * @param intervalNs between its updates; 0 in tracking.log, which has a line for each
   */
  record Tracking(
      String source,
      boolean synchronised,
      long offsetNs,
      long boundNs,
      long skewPpb,
      long updatedUtcNs,
      long intervalNs)
      implements Reading {}
}
