package io.tempotrace.store.search;

import io.tempotrace.core.span.TraceId;

/** Hears of the spans that a search finds. */
public interface Matches {
  /**
   * Spans that start earlier are of no more interest. Called often; it may throw to end the search.
   */
  long floorNs();

  void add(TraceId trace, long spanId, long startNs);
}
