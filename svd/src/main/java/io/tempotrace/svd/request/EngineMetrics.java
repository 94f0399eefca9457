package io.tempotrace.svd.request;

import java.util.Set;

/** What engines and GPUs reported, to be joined to requests by node and time. */
public interface EngineMetrics {
  EngineMetrics NONE = (workload, nodes, fromNs, toNs) -> Signals.UNKNOWN;

  /** Over this time, in UTC as recorded. The nodes are empty if the spans name no host. */
  Signals during(Workload workload, Set<String> nodes, long fromNs, long toNs);
}
