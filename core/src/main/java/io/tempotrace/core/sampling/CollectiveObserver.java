package io.tempotrace.core.sampling;

import io.tempotrace.core.span.CollectiveOp;

/** Hears of every finished collective that Tier 1 reports. Called from many threads. */
public interface CollectiveObserver {
  /**
   * One rank's part in one collective.
   *
   * @param communicator any number that is the same on every member
   * @param endNs UTC, on the rank's clock
   */
  void observed(
      int tenant, long communicator, CollectiveOp op, long sizeBytes, long endNs, long durationNs);
}
