package io.tempotrace.core.health;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.health.BoundPage.Bound;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class BoundPageTest {
  private static final long SECOND = 1_000_000_000;

  private final ByteBuffer bytes = ByteBuffer.allocateDirect(BoundPage.BYTES);
  private final BoundPage page = new BoundPage(bytes);

  @Test
  void theLayoutIsFixed() {
    page.write(sample(0x0102, 37), 0x10);
    byte[] written = new byte[BoundPage.BYTES];
    bytes.get(0, written);
    assertThat(HexFormat.of().formatHex(written))
        .isEqualTo(
            "5454434201000000"
                + "0200000000000000"
                + "1000000000000000"
                + "10f2052a01000000"
                + "2000000000000000"
                + "0201000000000000"
                + "e803000000000000"
                + "2500000001020100");
  }

  @Test
  void theBoundGrowsAndExpiresOnEitherClock() {
    assertThat(page.read(0, 0)).isEqualTo(Bound.UNKNOWN);
    page.write(sample(500, 37), 0);
    assertThat(page.read(2 * SECOND, 2 * SECOND))
        .isEqualTo(new Bound(ClockState.HOLDOVER, ClockQuality.DEGRADED, 2_500, true, 37));
    assertThat(page.read(6 * SECOND, 0)).isEqualTo(Bound.UNKNOWN);
    assertThat(page.read(0, 6 * SECOND)).isEqualTo(Bound.UNKNOWN);
    assertThat(page.read(-SECOND, 0)).isEqualTo(Bound.UNKNOWN);
  }

  @Test
  void aWriterThatDiedHalfwayLeavesUnknownUntilTheNext() {
    page.write(sample(500, 37), 0);
    bytes.put(8, (byte) 3);
    assertThat(page.read(0, 0)).isEqualTo(Bound.UNKNOWN);
    page.write(sample(600, 37), 0);
    assertThat(page.read(0, 0).boundNs()).isEqualTo(600);
  }

  @Test
  void aReaderNeverSeesHalfAWrite() {
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 0; i < 500_000; i++) {
                page.write(sample(i, i), 0);
              }
            });
    while (!writer.isDone()) {
      Bound bound = page.read(0, 0);
      assertThat(bound.boundNs()).isEqualTo(bound.taiOffsetSeconds());
    }
    writer.join();
  }

  private static ClockSample sample(long boundNs, int tai) {
    return new ClockSample(
        "h",
        0x20,
        ClockState.HOLDOVER,
        ClockQuality.DEGRADED,
        true,
        boundNs,
        1000,
        5 * SECOND,
        0,
        0,
        tai,
        "",
        "");
  }

  @Test
  void aDamagedPageNeverNarrowsTheBound() {
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    page.write(sample(500, 37), 0);
    bytes.putLong(48, -400);
    assertThat(page.read(SECOND, SECOND)).isEqualTo(Bound.UNKNOWN);
    page.write(sample(500, 37), 0);
    bytes.putLong(40, Long.MAX_VALUE);
    assertThat(page.read(SECOND, SECOND)).isEqualTo(Bound.UNKNOWN);
  }
}
