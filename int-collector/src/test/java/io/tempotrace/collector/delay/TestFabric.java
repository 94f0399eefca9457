package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.core.hierarchy.Topology;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Host a on leaf 1 and host b on leaf 2, joined by the spines 11 and, on longer cables, 12. */
public final class TestFabric {
  public static final long MS = 1_000_000;
  public static final long SWITCH_NS = 400;
  public static final Flow FLOW = flow(50_000);

  public final Topology topology;
  public final FabricNames names;
  public final DelayMap map;
  public final Tadc tadc;
  public long nowNs = 1_700_000_000_000L * MS;
  private final SplittableRandom random = new SplittableRandom(1);

  public TestFabric(Wiring wiring, int maxFlows, Tadc.Options options) {
    List<Topology.Rack> racks =
        Stream.of("a", "b")
            .map(host -> new Topology.Rack("r" + host, 1, "", 2, 0, List.of(host), 1, List.of()))
            .toList();
    topology =
        new Topology(
            List.of(
                new Topology.DataCentre(
                    1, "", Duration.ofSeconds(1), 3, Topology.SwitchClock.TRANSPARENT, racks)),
            Topology.ErrorBudget.PAPER,
            wiring);
    names = new FabricNames(wiring, Map.of(1L, "l1", 2L, "l2", 11L, "s11", 12L, "s12"));
    map = new DelayMap(names, maxFlows, 100);
    tadc = new Tadc(topology, names, options);
  }

  public static TestFabric bare() {
    return new TestFabric(Wiring.NONE, 100, Tadc.Options.DEFAULT);
  }

  public static Wiring wiring(Wiring.Kind kind) {
    return new Wiring(
        kind,
        SWITCH_NS,
        List.of(
            new Wiring.Cable("l1", 1, "a", Wiring.NO_PORT, 10),
            new Wiring.Cable("l2", 1, "b", Wiring.NO_PORT, 10),
            new Wiring.Cable("l1", 11, "s11", 1, 100),
            new Wiring.Cable("l2", 11, "s11", 2, 100),
            new Wiring.Cable("l1", 12, "s12", 1, 300),
            new Wiring.Cable("l2", 12, "s12", 2, 300)),
        List.of(
            new Wiring.HostAddress("a", 0, FLOW.source().low()),
            new Wiring.HostAddress("b", 0, FLOW.destination().low())),
        Set.of("a", "b"));
  }

  public static Flow flow(int sourcePort) {
    return new Flow(
        Flow.Address.ofV4(0x0A000001), Flow.Address.ofV4(0x0A000002), 17, sourcePort, 4791);
  }

  /** A packet from a to b, with its residence in each switch. The clocks are seconds apart. */
  public static List<Hop> via(int spine, long firstNs, long spineNs, long lastNs) {
    return List.of(hop(1, 1, spine, firstNs), hop(spine, 1, 2, spineNs), hop(2, spine, 1, lastNs));
  }

  private static Hop hop(long id, long in, long out, long residenceNs) {
    long atNs = (100 - id) * 1000 * MS;
    return new Hop(
        id, in, out, atNs, atNs + residenceNs, residenceNs, 0, (int) (residenceNs / 1000));
  }

  /** One report from each hop. */
  public void send(Report.Format format, Flow flow, List<Hop> hops) {
    long packet = random.nextLong();
    hops.forEach(hop -> map.accept(new Report(format, nowNs, flow, packet, false, List.of(hop))));
  }

  public void send(List<Hop> hops) {
    send(Report.Format.V2_0, FLOW, hops);
  }

  public void tick() {
    nowNs += 100 * MS;
    tadc.refresh(map, nowNs);
  }
}
