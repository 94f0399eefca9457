package io.tempotrace.collector.tadc;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.delay.Load;
import io.tempotrace.collector.report.Report;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.core.hierarchy.Topology;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Static delays on InfiniBand; on RoCEv2 the delay map's, for as long as they are fresh. */
public final class Tadc implements FabricDelays {
  public static final long INT_BOUND_NS = 55;
  public static final long SFLOW_BOUND_NS = Report.SFLOW_BOUND_NS;

  /** A report is dated by its arrival, and a span by a host's clock that may be on NTP. */
  private static final long DATING_NS = 25_000_000;

  /** {@code historyEntries} counts ports between pairs of hosts, at about 150 bytes each. */
  public record Options(
      Duration history, int historyEntries, Duration staleAfter, long staleBoundNs) {
    public static final Options DEFAULT =
        new Options(Duration.ofMinutes(10), 200_000, Duration.ofSeconds(1), 1_000);
  }

  private final Topology topology;
  private final FabricNames fabric;
  private final Options options;
  private final History history;

  public Tadc(Topology topology, FabricNames fabric, Options options) {
    this.topology = topology;
    this.fabric = fabric;
    this.options = options;
    this.history = new History(options.history(), options.historyEntries());
  }

  /** Publishes the map's interval and remembers it. Call from one thread. */
  public void refresh(DelayMap map, long nowNs) {
    Frame frame = new Frame();
    map.publish(nowNs, frame);
    frame.pairs.forEach(
        (to, sources) ->
            sources.forEach(
                (from, pair) -> {
                  String racks = racksOf(from, to);
                  if (racks != null && !pair.queues.isEmpty()) {
                    boolean timed =
                        pair.queues.stream().anyMatch(queue -> queue.load().timed() > 0);
                    frame.racks.merge(racks, timed, Boolean::logicalOr);
                  }
                }));
    history.add(frame, nowNs);
  }

  public long historyEntries() {
    return history.entries();
  }

  /** Never from reports: the packet in question may have met shorter queues, or another path. */
  @Override
  public long floorNs(String from, String to) {
    return fabric.wiring().shortestNs(from, to);
  }

  @Override
  public @Nullable Delay delay(String from, String to, long fromNs, long toNs) {
    boolean fixed = fabric.wiring().kind() == Wiring.Kind.INFINIBAND;
    Delay measured = fixed ? null : measured(from, to, fromNs - DATING_NS, toNs + DATING_NS);
    if (measured == null && !fixed) {
      measured = measured(from, to, fromNs - options.staleAfter().toNanos(), toNs);
    }
    long staticNs = measured == null ? floorNs(from, to) : 0;
    if (staticNs == 0) {
      return measured;
    }
    return fixed
        ? new Delay(Basis.STATIC, staticNs, staticNs, INT_BOUND_NS)
        : new Delay(Basis.STALE, staticNs, staticNs, options.staleBoundNs());
  }

  private @Nullable Delay measured(String from, String to, long fromNs, long toNs) {
    Load timed = new Load();
    Load untimed = new Load();
    for (Frame frame : history.during(fromNs, toNs)) {
      Frame.Flows pair = frame.pairs.getOrDefault(to, Map.of()).get(from);
      if (pair != null && overlaps(pair.timedPaths, fromNs, toNs)) {
        timed.add(pair.timedPaths);
      } else if (pair != null && overlaps(pair.untimedPaths, fromNs, toNs)) {
        untimed.add(pair.untimedPaths);
      }
    }
    if (timed.reports() > 0) {
      return new Delay(Basis.INT, timed.minNs(), timed.meanNs(), INT_BOUND_NS);
    }
    return untimed.meanNs() > 0
        ? new Delay(Basis.SFLOW, untimed.minNs(), untimed.meanNs(), SFLOW_BOUND_NS)
        : null;
  }

  @Override
  public List<Passage> into(String host, long fromNs, long toNs) {
    List<Passage> passages = new ArrayList<>();
    for (Frame frame : history.during(fromNs - DATING_NS, toNs + DATING_NS)) {
      for (Map.Entry<String, Frame.Flows> source :
          frame.pairs.getOrDefault(host, Map.of()).entrySet()) {
        source
            .getValue()
            .queues
            .forEach(
                queue -> {
                  if (queue.load().timed() > 0
                      && overlaps(queue.load(), fromNs - DATING_NS, toNs + DATING_NS)) {
                    passages.add(passage(source.getKey(), queue));
                  }
                });
      }
    }
    return passages;
  }

  private Passage passage(String source, Frame.Queue queue) {
    Load load = queue.load();
    return new Passage(
        source,
        new SwitchPort(queue.switchId(), fabric.nameOf(queue.switchId()), queue.port()),
        load.timed(),
        Math.max(0, load.meanNs() - queue.idleNs()),
        Math.max(0, load.maxNs() - queue.idleNs()),
        load.maxDepth());
  }

  @Override
  public long rackPairBoundNs(String a, String b, long timeNs) {
    String racks = racksOf(a, b);
    if (racks == null || fabric.wiring().kind() == Wiring.Kind.INFINIBAND) {
      return 0;
    }
    long boundNs = options.staleBoundNs();
    for (Frame frame :
        history.during(timeNs - options.staleAfter().toNanos(), timeNs + DATING_NS)) {
      Boolean timed = frame.racks.get(racks);
      if (timed != null) {
        boundNs = Math.min(boundNs, timed ? INT_BOUND_NS : SFLOW_BOUND_NS);
      }
    }
    return boundNs;
  }

  /** Null unless the hosts are in two racks of one data centre, where ECMP has a choice. */
  private @Nullable String racksOf(String a, String b) {
    Topology.Rack one = topology.rackOf(a);
    Topology.Rack other = topology.rackOf(b);
    if (one == null || other == null || one.dc() != other.dc() || one.name().equals(other.name())) {
      return null;
    }
    return one.name().compareTo(other.name()) < 0
        ? one.dc() + "\n" + one.name() + "\n" + other.name()
        : one.dc() + "\n" + other.name() + "\n" + one.name();
  }

  private static boolean overlaps(Load load, long fromNs, long toNs) {
    return load.lastNs() >= fromNs && load.firstNs() <= toNs;
  }
}
