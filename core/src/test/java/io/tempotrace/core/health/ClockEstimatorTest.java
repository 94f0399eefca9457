package io.tempotrace.core.health;

import static io.tempotrace.core.clock.ClockQuality.DEGRADED;
import static io.tempotrace.core.clock.ClockQuality.OK;
import static io.tempotrace.core.clock.ClockQuality.UNKNOWN;
import static io.tempotrace.core.clock.ClockState.ACQUIRING;
import static io.tempotrace.core.clock.ClockState.HOLDOVER;
import static io.tempotrace.core.clock.ClockState.LOCKED;
import static io.tempotrace.core.clock.ClockState.SILENT;
import static io.tempotrace.core.clock.ClockState.UNSYNCHRONISED;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.health.Reading.Daemon;
import io.tempotrace.core.health.Reading.Offset;
import io.tempotrace.core.health.Reading.Servo;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ClockEstimatorTest {
  private static final long SECOND = 1_000_000_000;
  private static final long EPOCH = 1_800_000_000L * SECOND;

  private ClockEstimator estimator =
      new ClockEstimator("h", new HealthSettings(2 * SECOND, 37, false, true));
  private long now;

  @Test
  void aChainsBoundIsTheSumOfItsLinks() {
    repeat(20, ptp4l(40), phc2sys(-30, Servo.LOCKED));
    assertThat(expect(LOCKED, OK).boundNs()).isEqualTo(100 + 40 + 30 + 250);
  }

  @Test
  void theBoundCoversNearlyEveryNextOffset() {
    Random random = new Random(1);
    repeat(4, ptp4l(5_000));
    int outside = 0;
    for (int i = 0; i < 5000; i++) {
      long offsetNs = (long) (random.nextGaussian() * 5_000);
      outside += Math.abs(offsetNs) > sample().boundNs() ? 1 : 0;
      repeat(1, ptp4l(offsetNs));
    }
    assertThat(outside).isLessThan(75);
  }

  @Test
  void oneLuckyOffsetIsNoLock() {
    repeat(1, ptp4l(3));
    assertThat(expect(ACQUIRING, DEGRADED).boundNs()).isEqualTo(15_000);
  }

  @Test
  void aLostGrandmasterWidensTheBoundUntilItIsVoid() {
    repeat(20, ptp4l(40));
    say(new Reading.Port(Daemon.PTP4L, "", "1", "SLAVE", "FAULTY"));
    assertThat(expect(HOLDOVER, DEGRADED).boundNs()).isBetween(15_000L, 15_200L);
    now += 100 * SECOND;
    assertThat(expect(HOLDOVER, DEGRADED).boundNs()).isBetween(115_000L, 115_200L);
    now += 1000 * SECOND;
    expect(UNSYNCHRONISED, UNKNOWN);
    repeat(1, ptp4l(40));
    expect(LOCKED, OK);
  }

  @Test
  void threeMissedAnnouncesAreHoldoverAndLongerSilenceIsUnknown() {
    repeat(20, ptp4l(40));
    now += 6 * SECOND;
    expect(LOCKED, OK);
    now += 1;
    expect(HOLDOVER, DEGRADED);
    now += 6 * SECOND;
    assertThat(expect(SILENT, UNKNOWN).boundNs()).isNegative();
  }

  @Test
  void aHealthyLinkDoesNotHideASilentOne() {
    say(new Reading.Grandmaster(Daemon.PTP4L, "serving", "me", true));
    repeat(20, ptp4l(40), phc2sys(5, Servo.LOCKED));
    repeat(20, phc2sys(5, Servo.LOCKED));
    expect(SILENT, UNKNOWN);
  }

  @Test
  void anotherPortOrInstanceLosingItsMasterChangesNothing() {
    say(new Reading.Port(Daemon.PTP4L, "", "1", "UNCALIBRATED", "SLAVE"));
    repeat(20, ptp4l(40));
    say(new Reading.Port(Daemon.PTP4L, "", "2", "MASTER", "FAULTY"));
    say(new Reading.Port(Daemon.PTP4L, "other", "1", "SLAVE", "FAULTY"));
    expect(LOCKED, OK);
  }

  @Test
  void lockedIsNotClose() {
    repeat(20, ptp4l(40), phc2sys(5_000_000, Servo.LOCKED));
    assertThat(expect(ACQUIRING, DEGRADED).boundNs()).isGreaterThan(5_000_000);
    repeat(1, ptp4l(40), phc2sys(37 * SECOND, Servo.LOCKED));
    assertThat(expect(UNSYNCHRONISED, UNKNOWN).reason()).contains("37.00 s off", "TAI");
  }

  @Test
  void ownGrandmasterIsUnsynchronisedUnlessAPulseSteersIt() {
    say(new Reading.Grandmaster(Daemon.PTP4L, "", "me", true));
    repeat(20, phc2sys(5, Servo.LOCKED));
    expect(UNSYNCHRONISED, UNKNOWN);
    repeat(20, phc2sys(5, Servo.LOCKED), new Offset(Daemon.TS2PHC, "eth0", 2, Servo.LOCKED, 0, 0));
    expect(LOCKED, OK);
  }

  @Test
  void halfAChainGivesNoBound() {
    say(new Reading.Timestamping(true));
    repeat(20, ptp4l(40));
    assertThat(expect(UNSYNCHRONISED, UNKNOWN).reason()).contains("phc2sys");
    estimator = new ClockEstimator("h", new HealthSettings(SECOND, 37, false, true));
    repeat(20, phc2sys(5, Servo.LOCKED));
    assertThat(expect(UNSYNCHRONISED, UNKNOWN).reason()).contains("ptp4l");
  }

  @Test
  void theGrandmastersAccuracyAndClassCount() {
    repeat(20, ptp4l(40));
    say(new Reading.Announced("gm", 6, 2_500, false));
    assertThat(expect(LOCKED, OK).boundNs()).isEqualTo(2_540);
    say(new Reading.Announced("gm", 248, -1, false));
    assertThat(expect(LOCKED, DEGRADED).boundNs()).isEqualTo(15_000);
  }

  @Test
  void theTaiOffsetIsChecked() {
    repeat(20, ptp4l(40), phc2sys(5, Servo.LOCKED));
    assertThat(sample().taiOffsetSeconds()).isEqualTo(-1);
    say(new Reading.Timescale(37, true));
    say(new Reading.SyncArrival(EPOCH + now + 36 * SECOND));
    assertThat(expect(LOCKED, OK).taiOffsetSeconds()).isEqualTo(37);
    say(new Reading.SyncArrival(EPOCH + now));
    assertThat(expect(UNSYNCHRONISED, UNKNOWN).reason()).contains("0 s ahead");
    say(new Reading.Timescale(36, true));
    assertThat(expect(UNSYNCHRONISED, UNKNOWN).reason()).contains("36 s, not 37");
  }

  @Test
  void aStepThatIsLoggedAndSeenCountsOnce() {
    repeat(5, ptp4l(40), phc2sys(-372_000, Servo.UNLOCKED));
    repeat(1, phc2sys(-372_832, Servo.STEPPED));
    estimator.stepped(372_900, now);
    assertThat(expect(ACQUIRING, DEGRADED).stepNs()).isEqualTo(372_832);
    repeat(5, ptp4l(40), phc2sys(20, Servo.LOCKED));
    ClockSample after = expect(LOCKED, OK);
    assertThat(after.stepNs()).isZero();
    assertThat(after.boundNs()).isLessThan(1000);
  }

  @Test
  void aStepFromOutsideIsErrorUntilMeasured() {
    repeat(20, ptp4l(40));
    estimator.stepped(-2 * SECOND, now);
    assertThat(expect(LOCKED, DEGRADED).boundNs()).isGreaterThan(2 * SECOND);
    repeat(1, ptp4l(-2 * SECOND));
    expect(UNSYNCHRONISED, UNKNOWN);
  }

  @Test
  void healthyNtpIsOkWithItsWideBound() {
    say(tracking(EPOCH + now));
    ClockSample sample = expect(LOCKED, OK);
    assertThat(sample.boundNs()).isEqualTo(4_000_000);
    assertThat(sample.ptp()).isFalse();
    say(tracking(EPOCH + now - 600 * SECOND));
    expect(HOLDOVER, DEGRADED);
    now += 6 * SECOND;
    expect(SILENT, UNKNOWN);
  }

  private static Reading tracking(long updatedNs) {
    return new Reading.Tracking("ntp", true, 20_000, 4_000_000, 6, updatedNs, 64 * SECOND);
  }

  private static Offset ptp4l(long offsetNs) {
    return new Offset(Daemon.PTP4L, "", offsetNs, Servo.LOCKED, 0, 0);
  }

  private static Offset phc2sys(long offsetNs, Servo servo) {
    return new Offset(Daemon.PHC2SYS, Offset.SYSTEM_CLOCK, offsetNs, servo, 0, 250);
  }

  private void repeat(int seconds, Reading... readings) {
    for (int i = 0; i < seconds; i++) {
      now += SECOND;
      for (Reading reading : readings) {
        say(reading);
      }
    }
  }

  private void say(Reading reading) {
    estimator.accept(reading, now, EPOCH + now);
  }

  private ClockSample sample() {
    return estimator.sample(now, EPOCH + now);
  }

  private ClockSample expect(ClockState state, ClockQuality quality) {
    ClockSample sample = sample();
    assertThat(sample.state()).as("%s", sample).isEqualTo(state);
    assertThat(sample.quality()).as("%s", sample).isEqualTo(quality);
    return sample;
  }
}
