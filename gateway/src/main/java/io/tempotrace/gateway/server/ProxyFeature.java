package io.tempotrace.gateway.server;

/** The header proxy's listeners. */
final class ProxyFeature implements Feature {
  ProxyFeature(Shared shared) {}
}
