package io.tempotrace.lab.fabric;

import io.tempotrace.lab.simulator.Layout;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A leaf for each rack, cabled to every spine. The cables differ, so ECMP's paths do. */
public final class LeafSpine {
  static final long SWITCH_NS = 400;
  private static final long HOST_CABLE_NS = 10;
  private static final int FIRST_UPLINK = 100;
  private static final int FIRST_SPINE = 1000;

  /** Leaves and host ports count from 1. */
  public record Port(int switchId, int number) {
    public Kind kind() {
      return switchId >= FIRST_SPINE
          ? Kind.SPINE
          : number >= FIRST_UPLINK ? Kind.UPLINK : Kind.HOST;
    }

    public String name() {
      return switchName(switchId) + "/port" + number;
    }
  }

  public enum Kind {
    UPLINK,
    SPINE,
    HOST
  }

  record Step(int ingressPort, Port exit, long cableNs) {}

  final Layout layout;
  final int spines;
  private final int racks;
  private final long[][] uplinkNs;

  public LeafSpine(Layout layout, int spines, SplittableRandom random) {
    this.layout = layout;
    this.spines = spines;
    this.racks = (layout.hosts() + layout.hostsPerRack() - 1) / layout.hostsPerRack();
    // 10 to 80 m of fibre.
    this.uplinkNs =
        Stream.generate(() -> random.longs(spines, 50, 400).toArray())
            .limit(racks)
            .toArray(long[][]::new);
  }

  List<Step> path(int from, int to, int spine) {
    int out = from / layout.hostsPerRack();
    int in = to / layout.hostsPerRack();
    Port last = new Port(in + 1, hostPort(to));
    return out == in
        ? List.of(new Step(hostPort(from), last, 2 * HOST_CABLE_NS))
        : List.of(
            new Step(
                hostPort(from),
                new Port(out + 1, FIRST_UPLINK + spine),
                HOST_CABLE_NS + uplinkNs[out][spine]),
            new Step(out + 1, new Port(FIRST_SPINE + spine, in + 1), uplinkNs[in][spine]),
            new Step(FIRST_UPLINK + spine, last, HOST_CABLE_NS));
  }

  /** What a finding calls the port's cable when it has no reports to go by. */
  public String cableName(Port port) {
    return switch (port.kind()) {
      case UPLINK ->
          "r"
              + (port.switchId() - 1)
              + "/"
              + switchName(FIRST_SPINE + port.number() - FIRST_UPLINK);
      case SPINE -> "r" + (port.number() - 1) + "/" + switchName(port.switchId());
      case HOST ->
          Layout.hostName((port.switchId() - 1) * layout.hostsPerRack() + port.number() - 1)
              + "/port0";
    };
  }

  public Map<Long, String> switchNames() {
    return IntStream.concat(
            IntStream.rangeClosed(1, racks), IntStream.range(FIRST_SPINE, FIRST_SPINE + spines))
        .boxed()
        .collect(Collectors.toMap(Integer::longValue, LeafSpine::switchName));
  }

  /** The topology file that its operator would write. */
  public String yaml() {
    int hosts = layout.hosts();
    StringBuilder text = new StringBuilder();
    text.append("data_centres:\n  - id: 0\n    racks:\n")
        .append(
            "      - {name: 'r[0-%d]', hosts: 'h[0-%d]', spines: 'spine[0-%d]'}\n"
                .formatted(racks - 1, hosts - 1, spines - 1))
        .append("fabric:\n  kind: rocev2\n  switch_ns: " + SWITCH_NS + "\n")
        .append(
            "  addresses: [{hosts: 'h[0-%d]', addresses: '10.0.0.[1-%d]'}]\n  cables:\n"
                .formatted(hosts - 1, hosts));
    for (int rack = 0; rack < racks; rack++) {
      int each = layout.hostsPerRack();
      text.append(
          "    - {switch: leaf%d, ports: '[1-%d]', to: 'h[%d-%d]', delay_ns: %d}\n"
              .formatted(rack, each, rack * each, (rack + 1) * each - 1, HOST_CABLE_NS));
      for (int spine = 0; spine < spines; spine++) {
        text.append(
            "    - {switch: leaf%d, ports: %d, to: spine%d, to_ports: %d, delay_ns: %d}\n"
                .formatted(rack, FIRST_UPLINK + spine, spine, rack + 1, uplinkNs[rack][spine]));
      }
    }
    return text.toString();
  }

  static int addressOf(int host) {
    return 0x0A000001 + host;
  }

  private int hostPort(int host) {
    return host % layout.hostsPerRack() + 1;
  }

  private static String switchName(int id) {
    return id >= FIRST_SPINE ? "spine" + (id - FIRST_SPINE) : "leaf" + (id - 1);
  }
}
