package io.tempotrace.gateway.analysis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class CourtesyTest {
  private static final long TICK_NS = 50_000_000;

  @Test
  void waitsOnlyWhileSomeoneElseDoes() {
    Courtesy courtesy = new Courtesy(0);

    assertThat(
            List.of(
                courtesy.waits(false, 0),
                courtesy.waits(true, TICK_NS),
                courtesy.waits(false, 2 * TICK_NS)))
        .containsExactly(false, true, false);
  }

  @Test
  void endlessRequestsHoldItForThreeSecondsAndThenAThirdOfTheTime() {
    Courtesy courtesy = new Courtesy(0);

    List<Boolean> waits =
        LongStream.range(0, 660).mapToObj(tick -> courtesy.waits(true, tick * TICK_NS)).toList();

    assertThat(waits.indexOf(false)).isEqualTo(60);
    assertThat(Collections.frequency(waits.subList(60, 660), true)).isEqualTo(200);
  }
}
