package io.tempotrace.gateway.switches;

import java.util.Map;

/** Takes what switches send over their P4Runtime streams. Called on an event loop. */
public interface StreamReports {
  void packetIn(long switchId, byte[] payload);

  void digest(long switchId, Map<String, Long> fields);
}
