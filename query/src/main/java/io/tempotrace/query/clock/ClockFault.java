package io.tempotrace.query.clock;

import java.util.List;

/**
 * A clock that broke its declared bound, or that stepped.
 *
 * @param sizeNs the estimated error, or the step; positive for a clock that is ahead
 * @param declaredNs {@link ClockClaim#UNBOUNDED} if the node declared nothing
 * @param witnesses the nodes whose times contradict its bound; none for a step seen only in timing
 * @param outvoted whether more evidence speaks against this node than against its witnesses
 */
public record ClockFault(
    String node,
    Kind kind,
    long sizeNs,
    double drift,
    long declaredNs,
    List<String> witnesses,
    boolean outvoted,
    boolean proven) {
  public enum Kind {
    OFFSET,
    DRIFT,
    STEP,
    TAI_AS_UTC
  }
}
