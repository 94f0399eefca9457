package io.tempotrace.gateway.analysis;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PacerTest {
  private static final long SECOND = 1_000_000_000;

  private final Pacer pacer = new Pacer(5, 0);

  @Test
  void heavyIngestGetsItsShareAndOtherTracesRestAsLongAgain() {
    long spentNs = 0;
    for (int second = 1; second <= 100; second++) {
      while (pacer.allows(second * 100_000L, second * SECOND) != Pacer.Allowance.NOTHING) {
        pacer.spent(SECOND / 100);
        spentNs += SECOND / 100;
      }
    }
    assertThat(spentNs).isBetween(5 * SECOND, 6 * SECOND);

    pacer.spent(SECOND);
    assertThat(pacer.allows(10_000_000, 101 * SECOND)).isEqualTo(Pacer.Allowance.STEPS);
    assertThat(pacer.allows(10_000_000, 200 * SECOND)).isEqualTo(Pacer.Allowance.ALL);
    pacer.spent(60 * SECOND);
    assertThat(pacer.allows(10_000_000, 200 * SECOND)).isEqualTo(Pacer.Allowance.ALL);
  }
}
