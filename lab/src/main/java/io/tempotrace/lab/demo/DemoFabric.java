package io.tempotrace.lab.demo;

import io.tempotrace.collector.capture.CaptureWriter;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.lab.fabric.LeafSpine;
import io.tempotrace.lab.fabric.Reporter;
import io.tempotrace.lab.fabric.Traffic;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.lab.simulator.Simulation;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * A job on four leaves and two spines, with the port to one host throttled. Its switch ids and
 * addresses are moved out of the way of a real fabric's, which may report to the same gateway.
 */
final class DemoFabric {
  static final Layout LAYOUT = new Layout(4, 4, 4, 4, 4);

  private static final String HEADING = "# Simulated; written by lab/make-demo.\n";
  private static final int FIRST_ID = 990_000;
  private static final int ROUNDS = 8;

  /** Each flow is seen once in this time, well before its path would count as stale. */
  private static final long ROUND_NS = 600_000_000;

  /** 192.0.2.0, which is kept for documentation. */
  private static final int NETWORK = 0xC000_0200;

  // Where Reporter puts these.
  private static final int SWITCH_ID = 4;
  private static final int INGRESS_TIME = 28;
  private static final int EGRESS_TIME = 36;
  private static final int SOURCE = 56;
  private static final int DESTINATION = 60;
  private static final int PORTS = 64;
  private static final int PACKET = 80;

  private final LeafSpine fabric = new LeafSpine(LAYOUT, 2, new SplittableRandom(3));
  private final Reporter reporter = new Reporter(50, 0, 20, 3);

  DemoFabric() {
    Traffic.Throttle throttle = new Traffic.Throttle(new LeafSpine.Port(2, 2), 0, 2.5, 60_000);
    Traffic.Conditions conditions =
        new Traffic.Conditions(
            3,
            Long.MAX_VALUE,
            Map.of(new LeafSpine.Port(3, 100), 3_000L, new LeafSpine.Port(1001, 1), 2_000L),
            throttle);
    // Only its reports are kept.
    var unused =
        Simulation.run(
            DemoTraces.shape(LAYOUT),
            Faults.NONE,
            new Traffic(fabric, conditions, reporter, 3),
            ClockModel.PTP,
            3,
            3);
  }

  String topology() {
    StringBuilder text = new StringBuilder(HEADING);
    text.append(
        "data_centres:\n  - id: 0\n    grandmaster: "
            + DemoClocks.DC_GRANDMASTER
            + "\n    racks:\n");
    int each = LAYOUT.hostsPerRack();
    for (int rack = 0; rack < LAYOUT.hosts() / each; rack++) {
      text.append(
          "      - {name: sim-r%d, hosts: 'sim-h[%d-%d]', spines: 'sim-spine[0-1]', grandmaster: %s}\n"
              .formatted(rack, rack * each, (rack + 1) * each - 1, DemoClocks.grandmasterOf(rack)));
    }
    String plain = fabric.yaml();
    return text
        + plain
            .substring(plain.indexOf("fabric:"))
            .replaceAll("\\b(h|leaf|spine)(?=[\\[\\d])", "sim-$1")
            .replace("10.0.0.", "192.0.2.");
  }

  String switches() {
    StringBuilder text = new StringBuilder(HEADING + "switches:\n");
    new TreeMap<>(fabric.switchNames())
        .forEach(
            (id, name) ->
                text.append("  - {name: sim-%s, id: %d}\n".formatted(name, FIRST_ID + id)));
    return text.toString();
  }

  /**
   * The switches' times count from each packet's first hop, so that a replay can add its own. Call
   * it once.
   */
  @SuppressWarnings("ByteBufferBackingArray") // Each buffer wraps a whole datagram.
  byte[] capture() {
    List<List<ByteBuffer>> kept = packets();
    CaptureWriter capture = new CaptureWriter();
    Map<Integer, Integer> sequences = new HashMap<>();
    for (int i = 0; i < kept.size(); i++) {
      List<ByteBuffer> hops = kept.get(i);
      hops.sort(Comparator.comparingLong(report -> report.getLong(INGRESS_TIME)));
      long enteredNs = hops.get(0).getLong(INGRESS_TIME);
      for (ByteBuffer report : hops) {
        int id = FIRST_ID + report.getInt(SWITCH_ID);
        report
            .putInt(0, 2 << 28 | sequences.merge(id, 1, Integer::sum))
            .putInt(SWITCH_ID, id)
            .putLong(INGRESS_TIME, report.getLong(INGRESS_TIME) - enteredNs)
            .putLong(EGRESS_TIME, report.getLong(EGRESS_TIME) - enteredNs)
            .putInt(SOURCE, NETWORK | (report.getInt(SOURCE) & 0xFF))
            .putInt(DESTINATION, NETWORK | (report.getInt(DESTINATION) & 0xFF));
        capture.add(
            new Cursor(report.array(), 0, report.limit(), "the report"),
            Flow.Address.ofV4(NETWORK | 254),
            Recorder.EPOCH_NS + ROUNDS * ROUND_NS * i / kept.size());
      }
    }
    return capture.take();
  }

  /** One flow of each pair of hosts keeps the replay's rate low; they take turns. */
  private List<List<ByteBuffer>> packets() {
    Map<Integer, List<ByteBuffer>> packets = new TreeMap<>();
    for (Reporter.Datagram datagram : reporter.received()) {
      ByteBuffer report = ByteBuffer.wrap(datagram.bytes());
      packets.computeIfAbsent(report.getInt(PACKET), unused -> new ArrayList<>()).add(report);
    }
    Map<Long, List<List<ByteBuffer>>> flows = new LinkedHashMap<>();
    for (List<ByteBuffer> hops : packets.values()) {
      List<List<ByteBuffer>> flow =
          flows.computeIfAbsent(hops.get(0).getLong(SOURCE), unused -> new ArrayList<>());
      if (flow.isEmpty() || flow.get(0).get(0).getInt(PORTS) == hops.get(0).getInt(PORTS)) {
        flow.add(hops);
      }
    }
    flows.values().removeIf(flow -> flow.size() < ROUNDS);
    return IntStream.range(0, ROUNDS)
        .boxed()
        .flatMap(round -> flows.values().stream().map(flow -> flow.get(round)))
        .toList();
  }
}
