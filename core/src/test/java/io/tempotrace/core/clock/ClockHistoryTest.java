package io.tempotrace.core.clock;

import static io.tempotrace.core.testing.TestSamples.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.testing.TestSamples;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ClockHistoryTest {
  private final ClockHistory history = new ClockHistory();

  @Test
  void defaultBoundHoldsOnlyOnAPtpHost() {
    history.add(TestSamples.locked("ptp", 0, "gm"));
    history.add(TestSamples.ntp("ntp", 0, 0));

    assertThat(history.claimFor("ptp", 1, 2))
        .isEqualTo(new ClockClaim(TimestampSource.CPU, ClockQuality.OK, 6_800));
    assertThat(history.claimFor("ntp", 1, 2).uncertaintyNs()).isEqualTo(2_000);
  }

  @Test
  void spanGetsTheWorstOfItsTimeAndHoldoverGrows() {
    history.add(TestSamples.locked("h", 0, "gm"));
    history.add(TestSamples.holdover("h", SECOND));
    history.add(TestSamples.locked("h", 4 * SECOND, "gm"));

    assertThat(history.claimFor("h", 0, 5 * SECOND))
        .isEqualTo(new ClockClaim(TimestampSource.CPU, ClockQuality.DEGRADED, 18_000));
    assertThat(history.claimFor("h", 4 * SECOND, 5 * SECOND).quality()).isEqualTo(ClockQuality.OK);
  }

  @Test
  void silenceOrAStepGivesNoBound() {
    LongStream.of(10, 20).forEach(second -> history.add(TestSamples.ntp("h", second * SECOND, 0)));
    history.add(TestSamples.ntp("h", 22 * SECOND, 500));

    assertThat(
            Stream.of(
                    List.of(5, 11),
                    List.of(16, 17),
                    List.of(11, 21),
                    List.of(21, 23),
                    List.of(23, 30))
                .map(span -> history.claimFor("h", span.get(0) * SECOND, span.get(1) * SECOND)))
        .containsOnly(ClockClaim.NONE);
    assertThat(history.steppedBetween("h", 20 * SECOND + 1, 21 * SECOND)).isTrue();
    assertThat(history.steppedBetween("h", 10 * SECOND, 19 * SECOND)).isFalse();
  }
}
