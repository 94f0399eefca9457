package io.tempotrace.query.sql;

/** A query did not run, or did not finish. The message is fit to show to whoever sent it. */
public final class QueryException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public enum Code {
    INVALID_SQL,
    FORBIDDEN_SQL,
    QUERY_TIMEOUT,
    QUERY_TOO_LARGE,
    QUERY_CANCELLED
  }

  private final Code code;

  public QueryException(Code code, String message) {
    super(message, null, false, false);
    this.code = code;
  }

  public static QueryException cancelled() {
    return new QueryException(Code.QUERY_CANCELLED, "the query was cancelled");
  }

  public Code code() {
    return code;
  }
}
