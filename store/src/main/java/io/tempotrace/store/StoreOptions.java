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
 * @param iceberg whether the gateway mirrors the segments into an Iceberg table
 */
public record StoreOptions(
    long sealBytes, Duration sealAfter, LongSupplier clockMs, Keeping keeping, boolean iceberg) {
  public static final StoreOptions DEFAULT =
      new StoreOptions(
          96 << 20, Duration.ofSeconds(30), System::currentTimeMillis, Keeping.DEFAULT);

  public StoreOptions(long sealBytes, Duration sealAfter, LongSupplier clockMs, Keeping keeping) {
    this(sealBytes, sealAfter, clockMs, keeping, true);
  }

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
