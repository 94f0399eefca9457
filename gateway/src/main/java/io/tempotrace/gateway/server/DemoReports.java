package io.tempotrace.gateway.server;

import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CapturedReports;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Stands in for the simulated switches: a capture of Report v2.0, played round and round. */
final class DemoReports {
  static final Duration TICK = Duration.ofMillis(200);

  // Where the capture's reports have these.
  private static final int SWITCH_ID = 4;
  private static final int INGRESS_TIME = 28;
  private static final int EGRESS_TIME = 36;
  private static final int IP_ID = 48;

  private static final int VERSION = 2 << 28;
  private static final int SEQUENCE_MASK = (1 << 22) - 1;
  private static final long CLOCK_MASK = (1L << 48) - 1;

  private final IntFeature collector;
  private final List<List<byte[]>> ticks;
  private final Map<Integer, Integer> sequences = new HashMap<>();
  private long played;

  DemoReports(IntFeature collector) throws IOException {
    this.collector = collector;
    Map<Long, List<byte[]>> byTick = new TreeMap<>();
    try (InputStream in = Demo.open("reports.pcap.gz")) {
      CaptureFile.read(
          in,
          new CapturedReports(
              List.of(),
              (payload, source, timeNs) ->
                  byTick
                      .computeIfAbsent(timeNs / TICK.toNanos(), unused -> new ArrayList<>())
                      .add(payload.copy())));
    }
    ticks = List.copyOf(byTick.values());
  }

  /** Plays it all at once, so that the first request finds the whole fabric. */
  void fillPast(long nowNs) {
    for (int left = ticks.size(); left > 0; left--) {
      report(nowNs - left * TICK.toNanos());
    }
  }

  /** New sequence numbers and packet ids keep the collector from seeing repeats. */
  void report(long nowNs) {
    long lap = played / ticks.size();
    for (byte[] recorded : ticks.get((int) (played++ % ticks.size()))) {
      byte[] bytes = recorded.clone();
      ByteBuffer report = ByteBuffer.wrap(bytes);
      int id = report.getInt(SWITCH_ID);
      report
          .putInt(0, VERSION | (sequences.merge(id, 1, Integer::sum) & SEQUENCE_MASK))
          .putLong(INGRESS_TIME, (report.getLong(INGRESS_TIME) + nowNs) & CLOCK_MASK)
          .putLong(EGRESS_TIME, (report.getLong(EGRESS_TIME) + nowNs) & CLOCK_MASK)
          .putShort(IP_ID, (short) (report.getShort(IP_ID) + lap));
      collector.packetIn(id, bytes);
    }
  }
}
