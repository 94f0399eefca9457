package io.tempotrace.query.criticalpath;

/**
 * A stretch of the critical path.
 *
 * @param span the graph index of the span that it belongs to; for unobserved time, of the span that
 *     ran next
 * @param inferred whether what it waited for was guessed from timing
 */
public record PathSegment(Kind kind, int span, long startNs, long endNs, boolean inferred) {
  public enum Kind {
    WORK,
    /** In a collective, after the last member that it needed had arrived. */
    TRANSFER,
    PREEMPTED,
    /** No span covers it. */
    UNOBSERVED
  }

  public long durationNs() {
    return endNs - startNs;
  }
}
