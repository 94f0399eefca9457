package io.tempotrace.core.span;

/** The rule for a span that arrives more than once. */
public final class Copies {
  private Copies() {}

  /** The first copy stays, unless it is open and the later one is finished or has run longer. */
  public static boolean laterReplaces(
      boolean firstOpen, long firstEndNs, boolean laterOpen, long laterEndNs) {
    return firstOpen && (!laterOpen || laterEndNs > firstEndNs);
  }
}
