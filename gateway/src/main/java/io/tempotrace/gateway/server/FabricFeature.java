package io.tempotrace.gateway.server;

import io.tempotrace.collector.report.Report;

/** The delay map, and what analyses take from it. */
final class FabricFeature implements Feature {
  FabricFeature(Shared shared) {}

  /** Called from the collector's one thread. */
  void accept(Report report) {}
}
