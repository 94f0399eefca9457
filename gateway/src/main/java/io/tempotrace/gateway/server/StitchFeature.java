package io.tempotrace.gateway.server;

/** Traces that cross data centres. */
final class StitchFeature implements Feature {
  StitchFeature(Shared shared) {}
}
