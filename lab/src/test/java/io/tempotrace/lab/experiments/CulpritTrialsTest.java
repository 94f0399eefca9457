package io.tempotrace.lab.experiments;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.lab.simulator.ClockModel;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CulpritTrialsTest {
  @ParameterizedTest
  @EnumSource(names = {"PTP", "NTP"})
  void injectedFaultsAreNamedAndHealthyStepsAreQuiet(ClockModel clocks) {
    CulpritTrials.Setting whole = new CulpritTrials.Setting(clocks, true, 0);

    assertThat(List.of(CulpritTrials.stragglers(whole, 5, 7), CulpritTrials.links(whole, 4, 7)))
        .allSatisfy(
            tally -> {
              assertThat(tally.rightAlone).isEqualTo(tally.trials);
              assertThat(tally.costWithin15Percent).isEqualTo(tally.trials);
            });
    assertThat(CulpritTrials.links(new CulpritTrials.Setting(clocks, true, 0.25), 4, 7).named)
        .isEqualTo(4);
    assertThat(CulpritTrials.healthy(whole, 8, 7).withFindings).isZero();
  }
}
