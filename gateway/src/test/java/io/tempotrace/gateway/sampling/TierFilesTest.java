package io.tempotrace.gateway.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.gateway.config.GatewayConfig;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TierFilesTest {
  @Test
  void anAnomalyThatOneProcessSeesHoldsForTheOtherUntilItsEnd(@TempDir Path shared) {
    long[] nowMs = {1_000_000_000};
    Supplier<Tiers> make =
        () ->
            new Tiers(
                GatewayConfig.DEFAULT.sampling(),
                tenant -> ConfidencePolicy.DEFAULT,
                () -> nowMs[0]);
    Tiers a = make.get();
    Tiers b = make.get();
    for (int i = 0; i < 120; i++) {
      a.observed(1, 1, CollectiveOp.BARRIER, 0, nowMs[0] * 1_000_000, i < 100 ? 1000 : 5000);
    }
    new TierFiles(a, shared.resolve("a"), () -> List.of(shared.resolve("b"))).exchange();
    new TierFiles(b, shared.resolve("b"), () -> List.of(shared.resolve("a"))).exchange();

    assertThat(List.of(b.of(1), b.of(2))).containsExactly(3, 2);
    nowMs[0] += 31_000;
    assertThat(b.of(1)).isEqualTo(2);
  }
}
