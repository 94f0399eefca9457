package io.tempotrace.lab.experiments;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class FabricTrialsTest {
  @Test
  void reportsNameTheThrottledPortAndNoDecoy() {
    FabricTrials.Result result = FabricTrials.run(6, new FabricTrials.Telemetry(256, 0.02), 1);
    assertThat(result.all().withInt.right).isEqualTo(6);
    assertThat(result.all().withInt.outsideInterval).isZero();
    assertThat(result.all().without.right).isLessThan(6);
  }

  @Test
  void withEveryReportLostNoPortIsNamed() {
    assertThat(FabricTrials.run(1, new FabricTrials.Telemetry(256, 1), 1).throttled().withInt.right)
        .isZero();
  }
}
