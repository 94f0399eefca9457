package io.tempotrace.query.sql;

import io.tempotrace.core.clock.Durations;
import java.time.Duration;

/** What one query may use. */
public record SqlLimits(int maxRows, Duration timeout, long memoryBytes) {
  public static final SqlLimits DEFAULT = new SqlLimits(100_000, Duration.ofSeconds(30), 512 << 20);

  public static final int MAX_SQL_CHARACTERS = 100_000;

  /** A result is cut off, and marked so, once it takes about this much memory. */
  static final long RESULT_BYTES = 64 << 20;

  public QueryException timedOut() {
    return new QueryException(
        QueryException.Code.QUERY_TIMEOUT,
        "the query passed the time limit of "
            + Durations.describe(timeout.toNanos())
            + "; narrow it, or raise query.timeout");
  }

  public QueryException outOfMemory() {
    return new QueryException(
        QueryException.Code.QUERY_TOO_LARGE,
        "the query needs more than "
            + (memoryBytes >> 20)
            + " MiB of memory; narrow it, or raise query.memory");
  }
}
