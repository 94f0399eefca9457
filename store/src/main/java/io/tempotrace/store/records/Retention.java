package io.tempotrace.store.records;

import java.time.Duration;

/** How long, and how much of, a table is kept. Whole files go, the oldest first. */
public record Retention(Duration age, long bytes) {
  public static final Retention FOR_EVER =
      new Retention(Duration.ofMillis(Long.MAX_VALUE / 2), Long.MAX_VALUE);
}
