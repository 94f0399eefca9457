package io.tempotrace.store;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * When the store seals, and how much it holds before it pushes back.
 *
 * @param sealBytes open batches are sealed once they take this much memory
 * @param sealAfter or once the oldest is this old
 * @param clockMs the wall clock
 */
public record StoreOptions(long sealBytes, Duration sealAfter, LongSupplier clockMs) {
  public static final StoreOptions DEFAULT =
      new StoreOptions(96 << 20, Duration.ofSeconds(30), System::currentTimeMillis);

  /** Room to keep taking spans while earlier ones are being sealed. */
  long maxOpenBytes() {
    return Math.max(3 * sealBytes, 32 << 20);
  }
}
