package io.tempotrace.gateway.server;

/** The switches' pipelines. */
final class P4Feature implements Feature {
  P4Feature(Shared shared, IntFeature reports) {}
}
