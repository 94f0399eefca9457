package io.tempotrace.collector.delay;

import static java.util.Objects.requireNonNull;

import io.tempotrace.collector.report.Hop;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Each egress port's last minute, by the second. */
final class Ports {
  static final int SECONDS = 60;
  private static final long SECOND_NS = 1_000_000_000;

  /** A software switch is slow everywhere, so a port must also stand out from the quiet ones. */
  private static final int TIMES_QUIET = 4;

  /** For switches that report no times. */
  private static final int LEAST_DEPTH = 16;

  private record Key(long switchId, long port) {}

  private record Second(long number, Load load) {}

  static final class Port {
    final long switchId;
    long idleNs;
    private final ArrayDeque<Second> seconds = new ArrayDeque<>(4);
    Load open = new Load();
    PortLoad.@Nullable Peer next;
    int votes;
    boolean expired;

    Port(long switchId) {
      this.switchId = switchId;
    }
  }

  private final int maxPorts;
  private final Map<Key, Port> ports = new HashMap<>();
  private final List<Port> active = new ArrayList<>();
  private final Map<Long, Long> leastNs = new HashMap<>();
  private long usualLeastNs;
  long untracked;

  Ports(int maxPorts) {
    this.maxPorts = maxPorts;
  }

  void add(Hop hop, boolean dropped, long receivedNs) {
    Port port = find(hop.switchId(), hop.egressPort());
    if (port == null) {
      untracked++;
    } else {
      open(port).add(hop, dropped, receivedNs);
    }
  }

  void add(Leg leg, Load load) {
    if (leg.port == null || leg.port.expired) {
      leg.port = find(leg.switchId, leg.egressPort);
    }
    if (leg.port == null) {
      untracked += load.reports();
    } else {
      open(leg.port).add(load);
    }
  }

  private @Nullable Port find(long switchId, long number) {
    Key key = new Key(switchId, number);
    Port port = ports.get(key);
    if (port == null && ports.size() < maxPorts) {
      port = new Port(switchId);
      ports.put(key, port);
    }
    return port;
  }

  private Load open(Port port) {
    if (port.open.reports() == 0) {
      active.add(port);
    }
    return port.open;
  }

  /** A majority vote, since a path with a lost report joins two switches that are no neighbours. */
  void join(List<Leg> path) {
    for (int i = 1; i < path.size(); i++) {
      Port port = path.get(i - 1).port;
      PortLoad.Peer peer = new PortLoad.Peer(path.get(i).switchId, path.get(i).ingressPort);
      if (port != null) {
        // The longer path is the likelier to be whole.
        port.votes += peer.equals(port.next) ? path.size() : -path.size();
        if (port.votes <= 0) {
          port.next = peer;
          port.votes = path.size();
        }
        port.votes = Math.min(port.votes, 64);
      }
    }
  }

  void close(long nowNs) {
    long number = nowNs / SECOND_NS;
    for (Port port : active) {
      if (port.open.timed() > 0) {
        leastNs.merge(port.switchId, port.open.minNs(), Math::min);
      }
      if (!port.seconds.isEmpty() && port.seconds.getLast().number() >= number) {
        port.seconds.getLast().load().add(port.open);
      } else {
        port.seconds.add(new Second(number, port.open));
      }
      port.open = new Load();
    }
    if (!active.isEmpty()) {
      usualLeastNs = quantile(leastNs.values().stream().mapToLong(Long::longValue), 2);
    }
    active.forEach(port -> port.idleNs = idleNs(port.switchId));
    active.clear();
  }

  /** Call with no interval open. */
  void expire(long nowNs) {
    Set<Long> heard = new HashSet<>();
    ports.forEach(
        (key, port) -> {
          port.seconds.removeIf(second -> second.number() < nowNs / SECOND_NS - SECONDS);
          port.expired = port.seconds.isEmpty();
          if (!port.expired) {
            heard.add(key.switchId());
          }
        });
    ports.values().removeIf(port -> port.expired);
    leastNs.keySet().retainAll(heard);
  }

  /** An idle switch's residence. One that was only ever seen congested is judged by the others. */
  long idleNs(long switchId) {
    return Math.min(usualLeastNs, leastNs.getOrDefault(switchId, usualLeastNs));
  }

  /** The longest queue first. */
  List<PortLoad> since(long fromNs, long congestedNs) {
    Map<Key, Load> loads = new HashMap<>();
    ports.forEach(
        (key, port) -> {
          for (Second second : port.seconds) {
            if (second.number() >= fromNs / SECOND_NS) {
              loads.computeIfAbsent(key, unused -> new Load()).add(second.load());
            }
          }
        });
    long[] meansNs =
        loads.values().stream().mapToLong(Load::meanNs).filter(ns -> ns >= 0).toArray();
    long quietNs = meansNs.length > 1 ? quantile(Arrays.stream(meansNs), 4) : usualLeastNs;
    long quietDepth =
        quantile(loads.values().stream().mapToLong(Load::maxDepth).filter(depth -> depth >= 0), 4);
    List<PortLoad> all = new ArrayList<>();
    loads.forEach(
        (key, load) -> {
          long queueNs =
              load.timed() == 0 ? Hop.ABSENT : Math.max(0, load.meanNs() - idleNs(key.switchId()));
          boolean congested =
              load.timed() == 0
                  ? load.maxDepth() >= Math.max(LEAST_DEPTH, TIMES_QUIET * quietDepth)
                  : queueNs >= congestedNs && load.meanNs() >= TIMES_QUIET * quietNs;
          all.add(
              new PortLoad(
                  key.switchId(),
                  key.port(),
                  load,
                  queueNs,
                  congested && key.port() != Hop.ABSENT,
                  requireNonNull(ports.get(key)).next));
        });
    all.sort(
        Comparator.<PortLoad>comparingLong(port -> -port.queueNs())
            .thenComparingLong(port -> -port.load().maxDepth())
            .thenComparingLong(PortLoad::switchId)
            .thenComparingLong(PortLoad::port));
    return all;
  }

  /** The value one {@code part}-th of the way up; 0 if there is none. */
  private static long quantile(LongStream values, int part) {
    long[] sorted = values.sorted().toArray();
    return sorted.length == 0 ? 0 : sorted[(sorted.length - 1) / part];
  }
}
