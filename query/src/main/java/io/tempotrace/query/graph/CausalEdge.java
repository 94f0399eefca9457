package io.tempotrace.query.graph;

/**
 * One event that must come before another.
 *
 * @param from a span's index; the event is its end if {@code fromEnd}, else its start. So for
 *     {@code to}
 */
public record CausalEdge(
    Kind kind, int from, boolean fromEnd, int to, boolean toEnd, boolean inferred) {
  public enum Kind {
    PARENT,
    AFTER,
    LAUNCH,
    WAIT,
    LANE,
    COLLECTIVE
  }

  public long fromNs(Timeline times) {
    return fromEnd ? times.end(from) : times.start(from);
  }

  public long toNs(Timeline times) {
    return toEnd ? times.end(to) : times.start(to);
  }
}
