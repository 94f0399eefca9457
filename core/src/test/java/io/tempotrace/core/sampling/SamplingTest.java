package io.tempotrace.core.sampling;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.CollectiveOp;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SamplingTest {
  private static final long SECOND = 1_000_000_000;

  private final AnomalyTrigger trigger = new AnomalyTrigger(3600 * SECOND);
  private final Random random = new Random(7);

  @Test
  void vectors() throws IOException {
    JsonNode cases =
        new ObjectMapper().readTree(getClass().getResource("/sampling.json")).get("steps");
    assertThat(cases.size()).isGreaterThan(10);
    for (JsonNode each : cases) {
      long seed =
          Sampling.stepSeed(
              Long.parseUnsignedLong(each.get("seed").asText()),
              Long.parseUnsignedLong(each.get("step").asText()));
      assertThat(Long.toUnsignedString(seed)).isEqualTo(each.get("step_seed").asText());
      assertThat(Sampling.keeps(seed, Sampling.COMPUTE_RATE))
          .isEqualTo(each.get("compute").asBoolean());
      assertThat(Sampling.keeps(seed, Sampling.COMMUNICATION_RATE))
          .isEqualTo(each.get("communication").asBoolean());
    }
  }

  @Test
  void ratesHoldAndTenantsAreIndependent() {
    long a = random.nextLong();
    long b = random.nextLong();
    assertThat(count(step -> Sampling.keeps(Sampling.stepSeed(a, step), 0.01)))
        .isCloseTo(10_000, withinPercentage(4));
    assertThat(count(step -> Sampling.keeps(Sampling.stepSeed(a, step), 0.1)))
        .isCloseTo(100_000, withinPercentage(1.5));
    assertThat(
            count(
                step ->
                    Sampling.keeps(Sampling.stepSeed(a, step), 0.1)
                        && Sampling.keeps(Sampling.stepSeed(b, step), 0.1)))
        .isCloseTo(10_000, withinPercentage(4));
    assertThat(count(step -> Sampling.keeps(Sampling.stepSeed(a, step), 1))).isEqualTo(1_000_000);
  }

  @Test
  void healthyNoiseTriggersNothingEvenWithAHeavyTail() {
    assertThat(count(i -> observe(1, 1 + 0.05 * random.nextGaussian(), 0))).isZero();
    assertThat(count(i -> observe(2, Math.exp(0.5 * random.nextGaussian()), 0))).isZero();
    assertThat(count(i -> observe(3, 1 - 0.3 * Math.log(random.nextDouble()), 0))).isZero();
  }

  @Test
  void aShiftTriggersWithinEightRecordsAndHoldsUntilItIsTheNorm() {
    IntStream.range(0, 500)
        .forEach(i -> observe(1, i == 0 ? 1000 : 1 + 0.05 * random.nextGaussian(), 0));

    List<Boolean> shifted =
        IntStream.range(0, 100_000).mapToObj(i -> observe(1, 1.5, i * SECOND / 100)).toList();

    assertThat(shifted.indexOf(true)).isBetween(0, 7);
    assertThat(shifted.subList(8, 100_000)).containsOnly(true);
    assertThat(observe(1, 1, 1001 * SECOND)).isFalse();
    observe(1, 1.5, 4000 * SECOND);
    assertThat(count(i -> observe(1, 1.5, 4001 * SECOND))).isZero();
  }

  @Test
  void oneLongStallTriggers() {
    IntStream.range(0, 500).forEach(i -> observe(1, 1 + 0.05 * random.nextGaussian(), 0));

    assertThat(observe(1, 2, 0)).isFalse();
    assertThat(observe(1, 50, 0)).isTrue();
  }

  private boolean observe(long communicator, double ms, long nowNs) {
    return trigger.observe(
        communicator, CollectiveOp.ALL_REDUCE, 1 << 20, Math.round(ms * 1e6), nowNs);
  }

  private static long count(IntPredicate test) {
    return IntStream.range(0, 1_000_000).filter(test).count();
  }
}
