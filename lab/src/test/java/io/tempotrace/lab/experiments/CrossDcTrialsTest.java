package io.tempotrace.lab.experiments;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.lab.simulator.TwoDataCentres;
import org.junit.jupiter.api.Test;

class CrossDcTrialsTest {
  @Test
  void theFiveFaultsAreToldApartAndHealthyRequestsAreLeftAlone() {
    var tallies = CrossDcTrials.run(20, 2, 20, 11);

    assertThat(CrossDcTrials.overall(tallies).f1()).isGreaterThanOrEqualTo(0.95);
    assertThat(tallies.get(TwoDataCentres.Fault.NONE).found).isGreaterThanOrEqualTo(18);
  }
}
