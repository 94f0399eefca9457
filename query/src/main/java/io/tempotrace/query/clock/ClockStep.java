package io.tempotrace.query.clock;

/**
 * A jump of one node's clock, somewhere between two collectives.
 *
 * @param lastBeforeNs the node's recorded end of the last collective before it
 * @param firstAfterNs and of the first one after it
 * @param corroborated whether several collectives on each side show it. If not, a wrong match would
 *     look the same
 */
public record ClockStep(
    String node, long sizeNs, long lastBeforeNs, long firstAfterNs, boolean corroborated) {
  /** Whether a recorded time may lie on either side of the step. */
  public boolean mayStraddle(long fromNs, long toNs) {
    long overlapNs = Math.max(0, -sizeNs);
    return Math.max(fromNs, toNs) > lastBeforeNs - overlapNs
        && Math.min(fromNs, toNs) < firstAfterNs + overlapNs;
  }
}
