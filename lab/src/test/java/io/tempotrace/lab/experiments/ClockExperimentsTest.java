package io.tempotrace.lab.experiments;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.tempotrace.core.sketch.Participants;
import io.tempotrace.lab.simulator.ClockModel;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClockExperimentsTest {
  @Test
  void inversionRatesMatchThePaperByFormulaAndBySimulation() {
    assertThat(InversionRates.run(1))
        .hasSize(26)
        .allSatisfy(
            row -> {
              assertThat(row.formula()).as(row.label()).isCloseTo(row.paper(), within(0.00051));
              assertThat(row.simulated()).as(row.label()).isCloseTo(row.formula(), within(0.0015));
            });
  }

  @Test
  void sketchRatesMatchLemma2WithinATenth() {
    assertThat(SketchRates.run(1))
        .hasSize(4)
        .allSatisfy(
            row -> {
              assertThat(row.formula()).isCloseTo(row.paper(), withinPercentage(0.5));
              assertThat(row.simulated()).isCloseTo(row.formula(), withinPercentage(10));
            });
    assertThat(Participants.falsePositiveRate(4, 1)).isCloseTo(5.136e-7, withinPercentage(0.1));
  }

  @ParameterizedTest
  @CsvSource({"NTP,100", "LAPLACE,35", "PTP,35", "DRIFTING,10"})
  void everyOffsetIsInsideItsIntervalAndWithin2UsWithNoInversionLeft(ClockModel model, int trials) {
    AlignmentTrials.Tally tally = AlignmentTrials.run(model, trials, 7);

    assertThat(tally.offsets)
        .isEqualTo(31L * trials)
        .isEqualTo(tally.bounded)
        .isEqualTo(tally.withinTwoMicroseconds);
    assertThat(List.of(tally.outsideInterval, tally.correctedInversions, tally.trialsWithAFault))
        .containsOnly(0L);
    assertThat(tally.rawInversions > 0).isEqualTo(model != ClockModel.PTP);
  }

  @Test
  void stepsAreFoundAndFailoversAreNoFault() {
    AlignmentTrials.Tally stepping = AlignmentTrials.run(ClockModel.STEPPING, 20, 7);
    AlignmentTrials.Tally failing = AlignmentTrials.run(ClockModel.FAILING, 20, 7);

    assertThat(stepping.trialsWithAFault).isEqualTo(20);
    assertThat(
            List.of(
                stepping.outsideInterval,
                failing.outsideInterval,
                failing.trialsWithAFault,
                failing.correctedInversions))
        .containsOnly(0L);
  }
}
