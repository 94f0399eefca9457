package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The delay map. Readers see what was last published. It uses only the time within each switch, so
 * the switches' clocks need not agree. Any thread may call it.
 */
public final class DelayMap {
  public static final Duration INTERVAL = Duration.ofMillis(100);
  public static final Duration RECENT = Duration.ofSeconds(Ports.SECONDS);
  private static final long SWEEP_NS = 1_000_000_000;

  /** The untracked are reports that came while the table of flows or of ports was full. */
  public record Counts(int flows, long untrackedFlowReports, long untrackedPortReports) {}

  private final FabricNames fabric;
  private final int maxFlows;
  private final Ports ports;
  private final Map<Flow, FlowPaths> flows = new HashMap<>();
  private final List<FlowPaths> active = new ArrayList<>();
  private long untracked;
  private long sweptNs;

  public DelayMap(FabricNames fabric, int maxFlows, int maxPorts) {
    this.fabric = fabric;
    this.maxFlows = maxFlows;
    this.ports = new Ports(maxPorts);
  }

  public synchronized void accept(Report report) {
    Flow flow = report.flow();
    FlowPaths paths = flow == null ? null : flows.get(flow);
    if (paths == null && flow != null) {
      if (flows.size() < maxFlows) {
        paths = new FlowPaths(flow, fabric);
        flows.put(flow, paths);
      } else {
        untracked++;
      }
    }
    if (paths == null) {
      List<Hop> hops = report.hops();
      for (int i = 0; i < hops.size(); i++) {
        ports.add(hops.get(i), report.dropped() && i == hops.size() - 1, report.receivedNs());
      }
      return;
    } else if (!paths.active) {
      paths.active = true;
      active.add(paths);
    }
    paths.add(report, ports);
  }

  /** Ends an interval. */
  public synchronized void publish(long nowNs, Sightings sightings) {
    for (FlowPaths paths : active) {
      paths.active = false;
      paths.lastNs = nowNs;
      paths.close(fabric, ports);
    }
    ports.close(nowNs);
    active.forEach(paths -> tell(paths, sightings));
    active.clear();
    if (Math.abs(nowNs - sweptNs) >= SWEEP_NS) {
      sweptNs = nowNs;
      long idleNs = flows.size() < maxFlows ? RECENT.toNanos() : 2 * SWEEP_NS;
      flows.values().removeIf(paths -> nowNs - paths.lastNs > idleNs);
      ports.expire(nowNs);
    }
  }

  private void tell(FlowPaths paths, Sightings sightings) {
    Sightings.Pair pair =
        paths.source == null || paths.destination == null
            ? null
            : sightings.between(paths.source, paths.destination);
    for (Route route : paths.routes) {
      if (route.close(fabric.wiring().switchNs()) && route.complete && pair != null) {
        pair.path(route.latest, route.timed());
      }
    }
    for (Leg leg : paths.legs) {
      if (pair != null && leg.fresh && leg.egressPort != Hop.ABSENT) {
        pair.hop(
            leg.switchId,
            leg.egressPort,
            leg.latest,
            leg.port != null ? leg.port.idleNs : ports.idleNs(leg.switchId));
      }
    }
  }

  /** Each path that was used since the last call, with its delays over that time. */
  public synchronized List<PathDelay> drain() {
    List<PathDelay> used = new ArrayList<>();
    for (FlowPaths paths : flows.values()) {
      for (Route route : paths.routes) {
        if (route.unwritten.reports() > 0) {
          used.add(route.describe(paths.flow, route.unwritten));
          route.unwritten.clear();
        }
      }
    }
    return used;
  }

  /** The paths that were used since then, each with its last interval. */
  public synchronized List<PathDelay> paths(long fromNs) {
    List<PathDelay> used = new ArrayList<>();
    for (FlowPaths paths : flows.values()) {
      for (Route route : paths.routes) {
        if (route.latest.lastNs() >= fromNs) {
          used.add(route.describe(paths.flow, route.latest));
        }
      }
    }
    return used;
  }

  /** The ports that were used since then, to the second, with the longest queue first. */
  public synchronized List<PortLoad> ports(long fromNs, long congestedNs) {
    return ports.since(fromNs, congestedNs);
  }

  public synchronized Counts counts() {
    return new Counts(flows.size(), untracked, ports.untracked);
  }
}
