package io.tempotrace.core.health;

import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.clock.Durations;
import org.jspecify.annotations.Nullable;

/**
 * Turns the readings of one host's time daemons into a bound, a quality and a state. Times are
 * arguments, on any one steady clock. Not thread-safe.
 */
public final class ClockEstimator {
  public static final long VALID_FOR_NS = 5_000_000_000L;

  private static final long SAME_STEP_NS = 3_000_000_000L;
  private static final long MAX_STEP_NS = 1L << 61;

  private record Step(long sizeNs, long atNs, boolean logged) {}

  private final String node;
  private final PtpChain ptp;
  private @Nullable ChronyLink chrony;
  private @Nullable Step lastStep;
  private long unreportedStepNs;
  private long unmeasuredStepNs;

  public ClockEstimator(String node, HealthSettings settings) {
    this.node = node;
    ptp = new PtpChain(settings);
  }

  /**
   * Takes what a daemon said at {@code atNs}.
   *
   * @param utcNs the system clock at that moment, or 0 where it is not known
   */
  public void accept(Reading reading, long atNs, long utcNs) {
    if (reading instanceof Reading.Tracking tracking) {
      if (chrony == null) {
        chrony = new ChronyLink(tracking, atNs);
      }
      chrony.add(tracking, atNs, utcNs);
    } else if (ptp.accept(reading, atNs, utcNs)
        && reading instanceof Reading.Offset offset
        && offset.servo() == Reading.Servo.STEPPED) {
      count(new Step(-offset.offsetNs(), atNs, true));
    }
  }

  /** The system clock was seen to jump. The jump counts as error until it is measured again. */
  public void stepped(long sizeNs, long atNs) {
    if (count(new Step(sizeNs, atNs, false))) {
      unmeasuredStepNs = Math.min(MAX_STEP_NS, unmeasuredStepNs + Math.abs(sizeNs));
    }
  }

  /** A daemon's step is both logged and seen, and must count once. */
  private boolean count(Step step) {
    if (lastStep != null
        && lastStep.logged() != step.logged()
        && Math.abs(step.atNs() - lastStep.atNs()) < SAME_STEP_NS
        && Math.abs(step.sizeNs() - lastStep.sizeNs()) < Math.abs(step.sizeNs()) / 2) {
      return false;
    }
    lastStep = step;
    unreportedStepNs =
        Math.max(-MAX_STEP_NS, Math.min(MAX_STEP_NS, unreportedStepNs + step.sizeNs()));
    return true;
  }

  /** The clock as it stands, with the steps since the sample before. */
  public ClockSample sample(long nowNs, long utcNs) {
    ChronyLink ntp = steeringChrony(nowNs);
    Verdict verdict;
    if (ntp != null) {
      verdict =
          ntp.followsPtp() && ptp.hasSource()
              ? ptp.source(nowNs).then(ntp.at(nowNs))
              : ntp.at(nowNs);
    } else if (ptp.isEmpty()) {
      verdict = Verdict.unbounded(ClockState.SILENT, "no time daemon has measured this clock");
    } else {
      verdict = ptp.at(nowNs);
    }
    if (lastStep != null && unmeasuredStepNs > 0) {
      if (ntp != null ? ntp.measuredAfter(lastStep.atNs()) : ptp.measuredAfter(lastStep.atNs())) {
        unmeasuredStepNs = 0;
      } else {
        verdict =
            verdict
                .widened(unmeasuredStepNs)
                .degraded("the clock was stepped by " + Durations.describe(lastStep.sizeNs()));
      }
    }
    verdict = verdict.withFloor();
    long stepNs = unreportedStepNs;
    unreportedStepNs = 0;
    return new ClockSample(
        node,
        utcNs,
        verdict.state(),
        verdict.quality(),
        ntp == null ? !ptp.isEmpty() : ntp.followsPtp() && ptp.hasSource(),
        verdict.boundNs(),
        verdict.driftPpb(),
        VALID_FOR_NS,
        verdict.offsetNs(),
        stepNs,
        ptp.taiOffsetSeconds(),
        verdict.source(),
        verdict.reason());
  }

  /** Which link of a PTP chain no reading has shown, as a sentence; or "". */
  public String missingLink() {
    if (ptp.hasSystemLink() && !ptp.hasSource()) {
      return "No ptp4l or ts2phc lines: bounds are against the network card's clock, not UTC.";
    } else if (ptp.usesCardClock() && !ptp.hasSystemLink()) {
      return "No phc2sys lines: bounds are for the network card's clock, not the system's.";
    }
    return "";
  }

  /** chrony, unless linuxptp is seen to steer the system clock or is the only one with a bound. */
  private @Nullable ChronyLink steeringChrony(long nowNs) {
    if (chrony == null || ptp.isEmpty()) {
      return chrony;
    }
    return !ptp.steersSystemClock(nowNs) && chrony.at(nowNs).bounded() ? chrony : null;
  }
}
