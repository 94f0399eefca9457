package io.tempotrace.lab.simulator;

import io.tempotrace.core.span.CollectiveOp;

/** What a simulated job's transfers cross. */
public interface Network {
  /** Data that goes round the ranks in a ring, or from the first to the second if it is a send. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Transfer(CollectiveOp op, int[] ranks, long bytes, long startNs, long idealNs) {}

  /** How long it takes. */
  long carry(Transfer transfer);

  /** How long after that the member at this position has the last of its data. */
  default long tailNs(Transfer transfer, int position) {
    return 0;
  }
}
