package io.tempotrace.lab.benchmarks;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.lab.simulator.Recorder;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "delay-map",
    description =
        "The delay map's CPU time for each report, at 500,000 reports a simulated second.")
final class DelayMapBench implements Runnable {
  private static final int PACKETS_PER_INTERVAL = 50_000 / 3;
  private static final int WARM_INTERVALS = 50;
  private static final int INTERVALS = 100;
  private static final int HOSTS = 256;

  @Spec private CommandSpec spec;

  @Override
  public void run() {
    for (int flows : new int[] {256, 256, 4096, 16_384}) {
      measure(flows);
    }
  }

  private void measure(int flows) {
    List<Wiring.HostAddress> addresses =
        IntStream.range(0, HOSTS)
            .mapToObj(host -> new Wiring.HostAddress("h" + host, 0, Flow.Address.ofV4(host).low()))
            .toList();
    FabricNames names =
        new FabricNames(
            new Wiring(Wiring.Kind.ROCEV2, 400, List.of(), addresses, Set.of()), Map.of());
    DelayMap map = new DelayMap(names, 16_384, 16_384);
    Tadc tadc = new Tadc(Topology.NONE, names, Tadc.Options.DEFAULT);
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    SplittableRandom random = new SplittableRandom(1);
    long acceptNs = 0;
    long refreshNs = 0;
    for (int interval = -WARM_INTERVALS; interval < INTERVALS; interval++) {
      long nowNs = Recorder.EPOCH_NS + interval * DelayMap.INTERVAL.toNanos();
      long startNs = threads.getCurrentThreadCpuTime();
      for (int i = 0; i < PACKETS_PER_INTERVAL; i++) {
        send(map, random.nextInt(flows), random.nextLong(), nowNs);
      }
      long sentNs = threads.getCurrentThreadCpuTime();
      tadc.refresh(map, nowNs);
      if (interval % 10 == 0 && map.drain().isEmpty()) {
        throw new IllegalStateException("the map found no path");
      }
      acceptNs += interval < 0 ? 0 : sentNs - startNs;
      refreshNs += interval < 0 ? 0 : threads.getCurrentThreadCpuTime() - sentNs;
    }
    double reports = 3.0 * PACKETS_PER_INTERVAL * INTERVALS;
    spec.commandLine()
        .getOut()
        .printf(
            Locale.ROOT,
            "%,6d flows: %4.0f ns a report to take it, %4.0f ns to publish and remember it%n",
            flows,
            acceptNs / reports,
            refreshNs / reports)
        .flush();
  }

  /** Each host sends to four others, with new objects each time, as from the decoder. */
  private static void send(DelayMap map, int number, long packet, long nowNs) {
    int from = number % HOSTS;
    int to = (from + 16 * (1 + number / HOSTS % 4)) % HOSTS;
    int spine = 100 + Math.floorMod(Hashes.mix(number), 8);
    for (int hop = 0; hop < 3; hop++) {
      Flow flow =
          new Flow(Flow.Address.ofV4(from), Flow.Address.ofV4(to), 17, 49_152 + number, 4791);
      int id = hop == 0 ? from / 16 : hop == 1 ? spine : to / 16;
      int in = hop == 0 ? from % 16 : hop == 1 ? from / 16 : spine;
      int out = hop == 0 ? spine : hop == 1 ? to / 16 : to % 16;
      map.accept(
          new Report(
              Report.Format.V2_0,
              nowNs,
              flow,
              packet,
              false,
              List.of(new Hop(id, in, out, hop, hop + 600, 600, 0, 1))));
    }
  }
}
