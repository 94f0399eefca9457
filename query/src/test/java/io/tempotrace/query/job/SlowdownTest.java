package io.tempotrace.query.job;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SlowdownTest {
  @Test
  void aTenthIsDatedAndJitterWithCheckpointsIsNot() {
    for (int seed = 0; seed < 200; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      long[] steady =
          IntStream.range(0, 100)
              .mapToLong(
                  step ->
                      Math.round(
                          1e9 * (1 + 0.02 * random.nextGaussian()) * (step % 25 == 9 ? 8 : 1)))
              .toArray();
      long[] slowed =
          IntStream.range(0, 100)
              .mapToLong(step -> step < 70 ? steady[step] : steady[step] * 11 / 10)
              .toArray();

      assertThat(Slowdown.in(steady)).isEmpty();
      assertThat(Slowdown.in(slowed).orElseThrow().index()).isBetween(68, 72);
    }
  }
}
