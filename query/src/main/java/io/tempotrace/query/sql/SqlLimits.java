package io.tempotrace.query.sql;

import io.tempotrace.core.clock.Durations;
import java.time.Duration;

/** What one query may use. */
public record SqlLimits(int maxRows, Duration timeout, long memoryBytes, int maxExportRows) {
  private static final int DEFAULT_ROWS = 100_000;
  private static final int DEFAULT_EXPORT_ROWS = 10_000_000;

  public static final SqlLimits DEFAULT =
      new SqlLimits(DEFAULT_ROWS, Duration.ofSeconds(30), 512 << 20);

  public static final int MAX_SQL_CHARACTERS = 100_000;

  /** A result is cut off, and marked so, once it takes about this much memory. */
  static final long RESULT_BYTES = 64 << 20;

  /** Whoever lowered the row limit meant it, so that it holds for exports too. */
  public SqlLimits(int maxRows, Duration timeout, long memoryBytes) {
    this(
        maxRows,
        timeout,
        memoryBytes,
        maxRows < DEFAULT_ROWS ? maxRows : Math.max(maxRows, DEFAULT_EXPORT_ROWS));
  }

  /** How long a client may take to read an export, which holds a thread and a worker meanwhile. */
  public Duration deliveryTimeout() {
    return timeout.multipliedBy(20);
  }

  /** How much of an export may overflow to disk. */
  long spillBytes() {
    return 8 * memoryBytes;
  }

  static QueryException rowTooLarge() {
    return new QueryException(
        QueryException.Code.QUERY_TOO_LARGE,
        "one row of the result is larger than " + RESULT_BYTES + " bytes");
  }

  public QueryException deliveryTimedOut() {
    return new QueryException(
        QueryException.Code.QUERY_TIMEOUT,
        "the result was not read within "
            + Durations.describe(deliveryTimeout().toNanos())
            + "; read it faster, narrow it, or raise query.timeout");
  }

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
