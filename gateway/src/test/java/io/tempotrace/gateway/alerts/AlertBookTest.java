package io.tempotrace.gateway.alerts;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.config.AlertOptions;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AlertBookTest {
  private static final long SECOND = 1_000_000_000;
  private static final Finding SLOW =
      new Finding(
          Finding.Type.STRAGGLER,
          "slow_compute",
          List.of(7),
          List.of("h1"),
          SECOND / 5,
          Confidence.CERTAIN,
          "slow",
          Map.of());
  private static final Finding STUCK =
      new Finding(
          Finding.Type.HANG,
          "stuck_rank",
          List.of(7),
          List.of("h1"),
          SECOND,
          Confidence.LIKELY,
          "stuck",
          Map.of("long_wait_ns", SECOND));

  private static final AlertOptions OPTIONS =
      new AlertOptions(null, Duration.ofSeconds(3), Duration.ofMinutes(5));
  private AlertBook book = new AlertBook(OPTIONS);

  private void see(int step, boolean held, Finding... findings) {
    book.observe(
        new Observation(
            0,
            "job",
            new TraceId(0, step),
            step * SECOND,
            SECOND,
            List.of(findings),
            true,
            true,
            held,
            0),
        0);
  }

  @Test
  void healthyRequestsBetweenMissesDoNotEndTheirAlert() {
    see(
        1,
        false,
        new Finding(
            Finding.Type.MISSED_OBJECTIVE,
            "queueing",
            List.of(),
            List.of(),
            1,
            Confidence.LIKELY,
            "late",
            Map.of()));
    IntStream.rangeClosed(2, 9).forEach(step -> see(step, false));

    assertThat(book.due(0).get(0).labels())
        .containsEntry("alertname", "TempoTraceMissedObjective")
        .containsEntry("cause", "queueing");
    assertThat(sentAt(1)).containsExactly(false);
    assertThat(sentAt(301)).containsExactly(true);
  }

  /** Whether each alert that goes out at this time is resolved. */
  private List<Boolean> sentAt(long seconds) {
    List<AlertBook.Notice> due = book.due(seconds * SECOND);
    book.delivered(due, seconds * SECOND);
    return due.stream().map(AlertBook.Notice::resolved).toList();
  }

  @Test
  void oneCulpritIsOneAlertThatIsRepeatedAndThenExpires() {
    see(1, false, SLOW);
    assertThat(sentAt(0)).containsExactly(false);
    see(2, false, SLOW);
    assertThat(sentAt(1)).isEmpty();
    assertThat(sentAt(30)).containsExactly(false);
    assertThat(sentAt(301)).containsExactly(true);
    assertThat(book.size()).isZero();
  }

  @Test
  void onlyThreeLaterCleanStepsResolveIt() {
    see(5, false, SLOW);
    sentAt(0);
    IntStream.of(1, 2, 3, 6, 7).forEach(step -> see(step, false));
    assertThat(sentAt(1)).isEmpty();
    see(8, false);
    assertThat(sentAt(2)).containsExactly(true);
  }

  @Test
  void aFailoverNeitherRaisesNorResolves() {
    see(1, true, SLOW);
    assertThat(sentAt(0)).isEmpty();
    see(2, false, SLOW);
    IntStream.of(3, 4, 5).forEach(step -> see(step, true));
    assertThat(sentAt(1)).containsExactly(false);
  }

  @Test
  void aWaitThatEndsInTimeIsNeverSent() {
    see(1, false, STUCK);
    assertThat(sentAt(1)).isEmpty();
    see(1, false);
    assertThat(sentAt(5)).isEmpty();
  }

  @Test
  void aHangFiresOnceItHasLastedAndSilenceDoesNotEndIt() {
    see(1, false, STUCK);
    assertThat(sentAt(2)).containsExactly(false);
    assertThat(sentAt(3600)).containsExactly(false);
  }

  @Test
  void inAClusterAHangWaitsForTheLateParts() {
    book = new AlertBook(OPTIONS, Duration.ofSeconds(10));
    see(1, false, STUCK);
    assertThat(sentAt(12)).isEmpty();
    assertThat(sentAt(13)).containsExactly(false);
  }

  @Test
  void deletingATenantEndsItsAlertsAlone() {
    see(1, false, SLOW);
    sentAt(0);
    book.forget(1, 0);
    assertThat(sentAt(1)).isEmpty();
    book.forget(0, 0);
    assertThat(sentAt(2)).containsExactly(true);
  }
}
