package io.tempotrace.query.sql;

import java.io.IOException;

/**
 * A query whose result is streamed rather than held. With no rows asked for, it gives the columns.
 */
public record Export(String sql, Format format, int maxRows) {
  /**
   * In the metadata of an Arrow or Parquet result that was cut, so that a saved file says so too.
   */
  public static final String TRUNCATED_KEY = "tempotrace.truncated";

  public enum Format {
    /** An IPC stream, one whole message at a time. */
    ARROW,
    PARQUET,
    /** Pages of plain values; there is at least one. */
    ROWS
  }

  /** Takes the result. A call that blocks holds the query back. */
  public interface Sink {
    /** Comes first, once the whole result is computed. */
    void begin(boolean truncated) throws IOException;

    void bytes(byte[] part) throws IOException;

    default void rows(SqlResult page) throws IOException {
      throw new UnsupportedOperationException("this sink takes only bytes");
    }
  }
}
