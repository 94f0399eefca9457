package io.tempotrace.lab.serving;

import java.util.List;

/**
 * What happened to the traced request, in milliseconds from its arrival at the server.
 *
 * @param aloneMs what it should take with the server to itself
 * @param frontEndMs spent before that arrival
 * @param headroom the least share of KV memory that was free
 * @param evictions sequences preempted meanwhile, whichever they were
 */
record Journey(
    int prompt,
    int output,
    double aloneMs,
    double frontEndMs,
    List<Stay> stays,
    double headroom,
    int evictions) {
  /** From an admission to the end, or to being preempted. */
  record Stay(int queueDepth, double missRatio, List<Step> steps) {
    double startMs() {
      return steps.get(0).startMs();
    }

    double endMs() {
      return steps.get(steps.size() - 1).endMs();
    }
  }

  /**
   * One pass of the batch: compute, then the all-reduce.
   *
   * @param suspendedMs given to another tenant, within the one or the other
   */
  record Step(
      boolean prefill,
      boolean accepted,
      double startMs,
      double transferStartMs,
      double endMs,
      double suspendedMs,
      boolean suspendedInTransfer,
      int tokens,
      int batch,
      double gpuUtil) {}

  double endMs() {
    return stays.get(stays.size() - 1).endMs();
  }

  double suspendedMs() {
    return stays.stream()
        .flatMap(stay -> stay.steps().stream())
        .mapToDouble(Step::suspendedMs)
        .sum();
  }

  double latencyMs() {
    return frontEndMs + endMs();
  }
}
