package io.tempotrace.lab.serving;

import java.util.EnumSet;
import java.util.List;

/** Something about one request's telemetry that changes nothing of its latency. */
public enum Quirk {
  /** The scheduler records, in this trace, that it preempted another request. */
  OTHERS_PREEMPTION,
  /** One all-reduce starts early, and so lasts several times as long as usual. */
  LONG_TRANSFER,
  NO_GPU_GAUGES,
  NO_CACHE_RATIO,
  NO_DRAFT_RESULTS,
  NO_TOKEN_COUNTS,
  NO_TRANSFER_SPANS,
  NO_SCHEDULER_SPANS,
  /** Each span but the root is lost with a chance of one in five. */
  LOST_SPANS;

  static final List<Quirk> DECOYS = List.of(OTHERS_PREEMPTION, LONG_TRANSFER);
  static final List<Quirk> GAPS = List.copyOf(EnumSet.range(NO_GPU_GAUGES, LOST_SPANS));
}
