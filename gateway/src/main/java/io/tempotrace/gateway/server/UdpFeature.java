package io.tempotrace.gateway.server;

import io.tempotrace.core.sampling.CollectiveObserver;

/** Span and Tier 1 datagrams. */
final class UdpFeature implements Feature {
  UdpFeature(Shared shared, CollectiveObserver observer) {}
}
