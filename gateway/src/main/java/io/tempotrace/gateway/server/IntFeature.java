package io.tempotrace.gateway.server;

import io.tempotrace.collector.report.Report;
import java.util.Map;
import java.util.function.Consumer;

/** Switches' reports. */
final class IntFeature implements Feature {
  IntFeature(Shared shared, Consumer<Report> delays) {}

  /** A packet-in from a switch's P4Runtime stream. Called on an event loop. */
  void packetIn(long switchId, byte[] payload) {}

  /** One entry of a digest, by its fields' names. Called on an event loop. */
  void digest(long switchId, Map<String, Long> fields) {}
}
