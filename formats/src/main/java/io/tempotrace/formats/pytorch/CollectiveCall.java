package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.CollectiveOp;

/**
 * One rank's part in a collective, as far as its profile tells. Unknown numbers are -1.
 *
 * @param group the process group, or "" where the profile names none
 * @param peer a global rank
 */
record CollectiveCall(
    int rank,
    int eventIndex,
    long step,
    long startNs,
    long endNs,
    CollectiveOp op,
    String group,
    int groupSize,
    long sequence,
    long elements,
    long sizeBytes,
    int peer) {}
