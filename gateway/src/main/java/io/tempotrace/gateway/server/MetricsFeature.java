package io.tempotrace.gateway.server;

import io.tempotrace.svd.request.EngineMetrics;

/** Engine and GPU metrics. */
final class MetricsFeature implements Feature {
  MetricsFeature(Shared shared) {}

  EngineMetrics metrics() {
    return EngineMetrics.NONE;
  }
}
