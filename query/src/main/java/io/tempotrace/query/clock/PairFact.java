package io.tempotrace.query.clock;

/**
 * What one trace showed of clock {@code b} minus clock {@code a}, for its neighbours in time to
 * use.
 */
public record PairFact(String a, String b, long timeNs, Kind kind, OffsetRange range) {
  public enum Kind {
    PROVEN,
    /** From the ends of collectives. */
    SHARP,
    /** If the server's span lay within its client's. */
    CALL,
    /** If the child lay within its parent, which is weaker: it may be asynchronous. */
    NESTED
  }
}
