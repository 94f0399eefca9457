package io.tempotrace.query.clock;

import java.util.List;

/**
 * One node's clock minus its reference's, at the middle of the trace.
 *
 * @param proven where the true offset lies
 * @param drift nanoseconds gained each nanosecond
 * @param aligned whether causality limits it from both sides against another clock
 */
public record NodeClock(
    String node,
    String reference,
    long offsetNs,
    OffsetRange proven,
    double drift,
    List<ClockStep> steps,
    Basis basis,
    boolean aligned) {
  /** Where the estimate comes from. */
  public enum Basis {
    /** The node declared a tight bound, and nothing contradicts it. */
    DECLARED,
    COLLECTIVES,
    /** Calls, transfers and links between it and other nodes. */
    EDGES,
    /** Those, and the traces around this one. */
    NEIGHBOURS,
    NONE
  }
}
