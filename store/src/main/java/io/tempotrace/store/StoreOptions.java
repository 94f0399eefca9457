package io.tempotrace.store;

import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Lifetimes;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * When the store seals, how much it holds before it pushes back, and what it keeps.
 *
 * @param sealBytes open batches are sealed once they take this much memory
 * @param sealAfter or once the oldest is this old
 * @param clockMs the wall clock
 */
public record StoreOptions(
    long sealBytes, Duration sealAfter, LongSupplier clockMs, Keeping keeping) {
  public static final StoreOptions DEFAULT =
      new StoreOptions(
          96 << 20, Duration.ofSeconds(30), System::currentTimeMillis, Keeping.DEFAULT);

  /** For a store in which nothing expires. */
  public StoreOptions(long sealBytes, Duration sealAfter, LongSupplier clockMs) {
    this(sealBytes, sealAfter, clockMs, Keeping.EVERYTHING);
  }

  public Lifetimes lifetimes() {
    return keeping.lifetimes();
  }

  /** Room to keep taking spans while earlier ones are being sealed. */
  long maxOpenBytes() {
    return Math.max(3 * sealBytes, 32 << 20);
  }
}
