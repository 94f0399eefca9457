package io.tempotrace.query.sql;

import java.time.Duration;

/** What one query may use. */
public record SqlLimits(int maxRows, Duration timeout, long memoryBytes) {
  public static final SqlLimits DEFAULT = new SqlLimits(100_000, Duration.ofSeconds(30), 512 << 20);

  public static final int MAX_SQL_CHARACTERS = 100_000;

  /** A result is cut off, and marked so, once it takes about this much memory. */
  static final long RESULT_BYTES = 64 << 20;
}
