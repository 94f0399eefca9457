package io.tempotrace.core.span;

/** The operations that {@code tt.op_type} names. */
public enum CollectiveOp {
  ALL_REDUCE,
  ALL_GATHER,
  REDUCE_SCATTER,
  ALL_TO_ALL,
  BARRIER,
  BROADCAST,
  REDUCE,
  SEND,
  RECV,
  /** Not named, or not known to us: nothing is assumed about who waits for whom. */
  OTHER;

  /** Whether no member can end before every member has started. */
  public boolean everyoneWaits() {
    return switch (this) {
      case ALL_REDUCE, ALL_GATHER, REDUCE_SCATTER, ALL_TO_ALL, BARRIER -> true;
      default -> false;
    };
  }

  public boolean pointToPoint() {
    return this == SEND || this == RECV;
  }
}
