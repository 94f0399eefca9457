package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One flow's paths. Every report adds to the delay of its hop, but only one packet in each interval
 * is followed from switch to switch: the one with the lowest hash, which is the same packet in
 * whatever order the reports come. Joining all packets would cost a table entry for each.
 */
final class FlowPaths {
  private static final int MAX_LEGS = 24;
  private static final int MAX_HOPS = 12;
  private static final int MAX_ROUTES = 8;

  /** The hops of one packet. */
  private static final class Trail {
    final List<Leg> legs = new ArrayList<>(3);
    long packet;
    boolean grown;
    boolean ordered;

    boolean follows(long other) {
      return packet == other && !legs.isEmpty();
    }
  }

  final Flow flow;
  final @Nullable String source;
  final @Nullable String destination;
  final List<Leg> legs = new ArrayList<>(3);
  final List<Route> routes = new ArrayList<>(1);
  boolean active;
  long lastNs;

  /** This interval's and the last one's, whose packet may still be in a queue. */
  private final Trail[] trails = {new Trail(), new Trail()};

  private int parity;

  FlowPaths(Flow flow, FabricNames fabric) {
    this.flow = flow;
    this.source = fabric.hostAt(flow.source());
    this.destination = fabric.hostAt(flow.destination());
  }

  void add(Report report, Ports ports) {
    List<Hop> hops = report.hops();
    int slot = slotFor(report);
    for (int i = 0; i < hops.size(); i++) {
      Hop hop = hops.get(i);
      boolean dropped = report.dropped() && i == hops.size() - 1;
      Leg leg = hop.egressPort() == Hop.ABSENT && dropped ? null : legFor(hop, slot, ports);
      if (leg == null) {
        ports.add(hop, dropped, report.receivedNs());
        continue;
      }
      leg.open.add(hop, dropped, report.receivedNs());
      if (slot >= 0) {
        follow(trails[slot], leg);
        leg.enteredNs[slot] = hop.ingressNs();
      }
    }
  }

  private int slotFor(Report report) {
    // Switches sample for sFlow each by itself, so there all packets of a flow count as one.
    boolean sflow = report.format() == Report.Format.SFLOW;
    long packet = sflow ? Long.MAX_VALUE : report.packet();
    Trail current = trails[parity];
    if (current.follows(packet)) {
      return parity;
    } else if (!sflow && trails[1 - parity].follows(packet)) {
      return 1 - parity;
    } else if (!current.legs.isEmpty() && packet > current.packet) {
      return -1;
    }
    current.legs.clear();
    current.packet = packet;
    current.ordered = report.hops().size() > 1;
    if (sflow && !routes.isEmpty()) {
      current.legs.addAll(Collections.max(routes, FlowPaths::byRecency).legs);
    }
    return parity;
  }

  private static void follow(Trail trail, Leg leg) {
    trail.grown = true;
    for (int i = 0; i < trail.legs.size(); i++) {
      Leg known = trail.legs.get(i);
      if (known == leg) {
        return;
      } else if (known.switchId == leg.switchId) {
        // Two packets with one hash, and the path has changed between them.
        trail.legs.clear();
      }
    }
    if (trail.legs.size() < MAX_HOPS) {
      trail.legs.add(leg);
    }
  }

  private @Nullable Leg legFor(Hop hop, int slot, Ports ports) {
    for (int i = 0; i < legs.size(); i++) {
      if (legs.get(i).carries(hop)) {
        return legs.get(i);
      }
    }
    if (legs.size() == MAX_LEGS) {
      // A flow that is sprayed over many paths gets room only for the packet that is followed.
      if (slot < 0) {
        return null;
      }
      Leg oldest =
          legs.stream()
              .filter(leg -> !trails[slot].legs.contains(leg))
              .min(Comparator.comparingLong(Leg::lastNs))
              .orElseThrow();
      if (oldest.open.reports() > 0) {
        ports.add(oldest, oldest.open);
      }
      legs.remove(oldest);
      routes.removeIf(route -> route.legs.contains(oldest));
      Arrays.stream(trails).forEach(trail -> trail.legs.remove(oldest));
    }
    legs.add(new Leg(hop));
    return legs.get(legs.size() - 1);
  }

  /** Ends the interval: its hops go to their ports, and the followed packets show the paths. */
  void close(FabricNames fabric, Ports ports) {
    for (Leg leg : legs) {
      leg.close();
      if (leg.fresh) {
        ports.add(leg, leg.latest);
      }
    }
    learn(1 - parity, fabric, ports);
    learn(parity, fabric, ports);
    parity = 1 - parity;
    trails[parity].legs.clear();
  }

  private void learn(int slot, FabricNames fabric, Ports ports) {
    Trail trail = trails[slot];
    if (!trail.grown || trail.legs.isEmpty()) {
      return;
    }
    trail.grown = false;
    // Part of a known path is that path with a report lost.
    Route match = null;
    for (Route route : routes) {
      if (route.legs.containsAll(trail.legs) && (match == null || byRecency(route, match) > 0)) {
        match = route;
      }
    }
    if (match == null) {
      match =
          new Route(
              trail.ordered ? List.copyOf(trail.legs) : Route.inOrder(trail.legs, slot, fabric),
              fabric);
      routes.removeIf(route -> trail.legs.containsAll(route.legs));
      if (routes.size() == MAX_ROUTES) {
        routes.remove(Collections.min(routes, FlowPaths::byRecency));
      }
      routes.add(match);
      ports.join(match.legs);
    }
    match.seen = true;
  }

  private static int byRecency(Route a, Route b) {
    return Long.compare(a.latest.lastNs(), b.latest.lastNs());
  }
}
