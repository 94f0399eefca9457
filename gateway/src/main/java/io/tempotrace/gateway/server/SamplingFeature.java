package io.tempotrace.gateway.server;

import io.tempotrace.core.sampling.CollectiveObserver;

/** Each tenant's sampling tier. */
final class SamplingFeature implements Feature {
  SamplingFeature(Shared shared) {}

  CollectiveObserver observer() {
    return (tenant, communicator, op, sizeBytes, endNs, durationNs) -> {};
  }
}
