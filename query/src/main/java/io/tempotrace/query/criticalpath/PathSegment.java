package io.tempotrace.query.criticalpath;

import org.jspecify.annotations.Nullable;

/**
 * A stretch of the critical path.
 *
 * @param span the graph index of the span that it belongs to; for unobserved time, of the span that
 *     ran next
 * @param inferred whether what it waited for was guessed from timing
 * @param wan null unless it is spent between two data centres
 * @param derived the name of a stage that has no span, but follows from this span's attributes
 */
public record PathSegment(
    Kind kind,
    int span,
    long startNs,
    long endNs,
    boolean inferred,
    @Nullable Wan wan,
    @Nullable String derived) {
  public PathSegment(
      Kind kind, int span, long startNs, long endNs, boolean inferred, @Nullable Wan wan) {
    this(kind, span, startNs, endNs, inferred, wan, null);
  }

  public PathSegment(Kind kind, int span, long startNs, long endNs, boolean inferred) {
    this(kind, span, startNs, endNs, inferred, null);
  }

  /** One way across the WAN. A data centre that has no number is -1. */
  public record Wan(int fromDc, int toDc) {
    public String name() {
      return fromDc < 0 || toDc < 0 ? "WAN" : "WAN dc" + fromDc + " -> dc" + toDc;
    }
  }

  public enum Kind {
    WORK,
    /** In a collective, after the last member that it needed had arrived; or on the WAN. */
    TRANSFER,
    PREEMPTED,
    /** No span covers it. */
    UNOBSERVED
  }

  public PathSegment part(long fromNs, long toNs, @Nullable String stage) {
    return new PathSegment(kind, span, fromNs, toNs, inferred, wan, stage);
  }

  public long durationNs() {
    return endNs - startNs;
  }
}
