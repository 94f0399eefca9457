package io.tempotrace.gateway.access;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;

class QuotasTest {
  private long nowNs = Long.MAX_VALUE - 5;
  private final Quotas quotas =
      new Quotas(tenant -> new Quota(1000, 0), () -> nowNs, new SimpleMeterRegistry());

  @Test
  void aGreedySenderGetsItsRateAndOneSecondMore() {
    int admitted = 0;
    for (int ms = 0; ms < 10_000; ms++, nowNs += 1_000_000) {
      admitted += quotas.admitsSpans(1, 50) ? 50 : 0;
    }
    assertThat(admitted).isBetween(10_950, 11_050);
  }

  @Test
  void aLargeRequestPassesAndIsPaidForAfterwards() {
    nowNs += 3_600_000_000_000L;
    assertThat(quotas.admitsSpans(1, 5000)).isTrue();
    assertThat(quotas.admitsSpans(2, 1)).isTrue();
    nowNs += 3_900_000_000L;
    assertThat(quotas.admitsSpans(1, 1)).isFalse();
    nowNs += 200_000_000;
    assertThat(quotas.admitsSpans(1, 1)).isTrue();
  }
}
