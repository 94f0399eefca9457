package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.health.Reading.Offset;
import io.tempotrace.core.health.Reading.Servo;

/** One servo's offsets, and the bound that they give its clock against its source. */
final class ServoLink {
  private static final int SAMPLES = 100;
  private static final int MIN_LIVE_SAMPLES = 4;
  private static final int WARM_UP_SAMPLES = 10;
  private static final long CLOSE_NS = 100_000;
  private static final long FAR_NS = 1_000_000_000;
  private static final long MAX_INTERVAL_NS = 300_000_000_000L;
  private static final long MAX_HOLDOVER_NS = 1_000_000_000_000L;

  private final String name;
  private final HealthSettings settings;
  private final Window offsets = new Window(SAMPLES);
  private final Window spreads = new Window(SAMPLES);
  private final Window frequencyChanges = new Window(SAMPLES);
  private final Window gaps = new Window(3);
  private Offset last;
  private long lastNs;
  private long boundNs;
  private long driftPpb;

  ServoLink(String name, HealthSettings settings, Offset first, long atNs) {
    this.name = name;
    this.settings = settings;
    last = first;
    lastNs = atNs;
    measure();
  }

  /** False for a reading that is no newer than the last: a journal can hold each line twice. */
  boolean add(Offset offset, long atNs) {
    if (atNs < lastNs || (atNs == lastNs && offset.equals(last))) {
      return false;
    }
    gaps.add((double) Math.min(atNs - lastNs, MAX_INTERVAL_NS));
    if (last.servo() == Servo.STEPPED
        || (last.servo() == Servo.UNLOCKED && offset.servo() == Servo.LOCKED)) {
      // What came before describes a clock that has since been moved.
      offsets.clear();
      spreads.clear();
      frequencyChanges.clear();
    } else if (!Double.isNaN(offset.frequencyPpb() - last.frequencyPpb())) {
      frequencyChanges.add(Math.abs(offset.frequencyPpb() - last.frequencyPpb()));
    }
    last = offset;
    lastNs = atNs;
    measure();
    return true;
  }

  private void measure() {
    offsets.add((double) last.offsetNs());
    spreads.add(Math.abs(offsets.mean()) + offsets.deviation());
    // fbclock's window settles near one sigma, so it alone would exclude offsets that were seen.
    double window = Math.max(spreads.mean() + 4 * spreads.deviation(), offsets.largestSize());
    double warmUp = offsets.size() < WARM_UP_SAMPLES ? 2 : 1;
    boundNs = (long) Math.min(1e17, Math.ceil(window * warmUp) + (double) last.readErrorNs());
    driftPpb =
        frequencyChanges.size() == 0
            ? Verdict.FREE_DRIFT_PPB
            : (long) Math.ceil(1.5 * frequencyChanges.mean());
  }

  long lastNs() {
    return lastNs;
  }

  /** Three announce intervals have gone by, or three of its own if it reports more rarely. */
  boolean overdue(long nowNs) {
    return nowNs - lastNs > 3 * intervalNs();
  }

  private long intervalNs() {
    // The smallest gap, so that an outage is not taken for the usual pace.
    return Math.max(settings.announceIntervalNs(), (long) gaps.smallest());
  }

  /**
   * @param steering false where the port says that the servo has not locked
   */
  Verdict at(long nowNs, boolean steering) {
    // ptp4l reports a lost master up to four intervals after its last announce, which can be
    // one after its last offset. Beyond that it has itself gone quiet.
    if (nowNs - lastNs > 6 * intervalNs()) {
      return Verdict.unbounded(ClockState.SILENT, name + " has stopped reporting");
    } else if (overdue(nowNs)) {
      return holdover(nowNs, name + " has measured nothing for three intervals");
    }
    boolean locked = steering && (last.servo() == Servo.LOCKED || last.servo() == Servo.UNSTATED);
    if (isFar()) {
      return verdict(ClockState.UNSYNCHRONISED, nowNs, 0).voided(farReason());
    } else if (last.servo() == Servo.STEPPED) {
      return verdict(ClockState.ACQUIRING, nowNs, freeDrift())
          .degraded(name + " stepped its clock");
    } else if (!locked && !(settings.freeRunning() && name.equals("ptp4l"))) {
      return verdict(ClockState.ACQUIRING, nowNs, freeDrift()).degraded(name + " has not locked");
    } else if (boundNs > CLOSE_NS) {
      return verdict(ClockState.ACQUIRING, nowNs, driftPpb)
          .degraded(name + " is not within " + Durations.describe(CLOSE_NS) + " of its source");
    } else if (settings.live() && offsets.size() < MIN_LIVE_SAMPLES) {
      // With software timestamps one offset can be 40 ns by luck, and the next 2 us.
      return verdict(ClockState.ACQUIRING, nowNs, freeDrift())
          .degraded(name + " has too few offsets yet");
    }
    return verdict(ClockState.LOCKED, nowNs, driftPpb);
  }

  Verdict holdover(long nowNs, String why) {
    if (isFar() || nowNs - lastNs > MAX_HOLDOVER_NS) {
      return Verdict.unbounded(ClockState.UNSYNCHRONISED, why);
    }
    long startNs = Math.max(boundNs, Verdict.FAILOVER_NS);
    return verdict(ClockState.HOLDOVER, nowNs, freeDrift())
        .widened(startNs - boundNs)
        .degraded(why);
  }

  private boolean isFar() {
    return Math.abs(last.offsetNs()) >= FAR_NS;
  }

  private String farReason() {
    double seconds = Math.abs(last.offsetNs() / 1e9);
    return name
        + " is "
        + Durations.describe(Math.abs(last.offsetNs()))
        + " off"
        + (last.servo() == Servo.LOCKED ? ", though its servo says locked" : "")
        + (Math.abs(seconds - settings.taiOffsetSeconds()) < 0.5 ? "; TAI taken for UTC?" : "");
  }

  private long freeDrift() {
    return Math.max(driftPpb, Verdict.FREE_DRIFT_PPB);
  }

  private Verdict verdict(ClockState state, long nowNs, long drift) {
    return new Verdict(
        state, boundNs + Verdict.growthNs(drift, nowNs - lastNs), drift, last.offsetNs(), "", "");
  }
}
