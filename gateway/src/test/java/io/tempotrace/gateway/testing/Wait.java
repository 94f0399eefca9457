package io.tempotrace.gateway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/** Waits for what another thread or process does. The limit is patience, not a goal. */
public final class Wait {
  private Wait() {}

  public static void until(String what, BooleanSupplier condition) throws InterruptedException {
    for (long startNs = System.nanoTime(); !condition.getAsBoolean(); Thread.sleep(100)) {
      assertThat(Duration.ofNanos(System.nanoTime() - startNs))
          .as("waiting until " + what)
          .isLessThan(Duration.ofMinutes(2));
    }
  }
}
