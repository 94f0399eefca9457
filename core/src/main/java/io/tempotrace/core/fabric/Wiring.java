package io.tempotrace.core.fabric;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A fabric as the topology declares it: its cables, their delays, and the hosts' addresses. */
public final class Wiring {
  public static final Wiring NONE = new Wiring(Kind.ROCEV2, 0, List.of(), List.of(), Set.of());
  public static final long NO_PORT = -1;
  private static final int UNREACHED = Integer.MAX_VALUE;

  public enum Kind {
    INFINIBAND,
    ROCEV2
  }

  /** From a switch's port to a host or another switch. It is as long in both directions. */
  public record Cable(String from, long port, String to, long toPort, long delayNs) {
    Cable reversed() {
      return new Cable(to, toPort, from, port, delayNs);
    }
  }

  /** An IPv6 address, or an IPv4 one mapped into IPv6. */
  public record HostAddress(String host, long high, long low) {}

  private record End(String name, long port) {}

  private record Reached(String name, long delayNs) {}

  private final Kind kind;
  private final long switchNs;
  private final List<HostAddress> addresses;
  private final Map<End, Cable> byEnd = new HashMap<>();
  private final Map<String, List<Cable>> leaving = new HashMap<>();
  private final Map<String, Integer> switches = new LinkedHashMap<>();
  private final Map<String, int[]> distances = new ConcurrentHashMap<>();

  /** {@code switchNs} is the least time that a packet spends in a switch. */
  public Wiring(
      Kind kind,
      long switchNs,
      List<Cable> cables,
      List<HostAddress> addresses,
      Set<String> hosts) {
    this.kind = kind;
    this.switchNs = switchNs;
    this.addresses = List.copyOf(addresses);
    for (Cable cable : cables) {
      for (Cable way : List.of(cable, cable.reversed())) {
        leaving.computeIfAbsent(way.from(), unused -> new ArrayList<>()).add(way);
        if (!hosts.contains(way.from())) {
          switches.putIfAbsent(way.from(), switches.size());
        }
        if (way.port() != NO_PORT) {
          byEnd.put(new End(way.from(), way.port()), way);
        }
      }
    }
  }

  public Kind kind() {
    return kind;
  }

  public long switchNs() {
    return switchNs;
  }

  public List<HostAddress> addresses() {
    return addresses;
  }

  public Set<String> switches() {
    return Collections.unmodifiableSet(switches.keySet());
  }

  public boolean isSwitch(String name) {
    return switches.containsKey(name);
  }

  public List<Cable> leaving(String name) {
    return Collections.unmodifiableList(leaving.getOrDefault(name, List.of()));
  }

  /** Where a switch's port leads. */
  public @Nullable Cable at(String switchName, long port) {
    return byEnd.get(new End(switchName, port));
  }

  /** The delay of the shortest way with empty queues; 0 if no cables join the hosts. */
  public long shortestNs(String fromHost, String toHost) {
    if (fromHost.equals(toHost) || isSwitch(fromHost) || isSwitch(toHost)) {
      return 0;
    }
    long best = Long.MAX_VALUE;
    for (Cable first : leaving(fromHost)) {
      int[] onward = distances.computeIfAbsent(first.to(), this::search);
      for (Cable last : leaving(toHost)) {
        int betweenNs = onward[requireNonNull(switches.get(last.to()))];
        if (betweenNs != UNREACHED) {
          best = Math.min(best, first.delayNs() + betweenNs + last.delayNs());
        }
      }
    }
    return best == Long.MAX_VALUE ? 0 : best;
  }

  /** Dijkstra's search. It passes through hosts too, since a collective may relay its data. */
  private int[] search(String source) {
    int[] found = new int[switches.size()];
    Arrays.fill(found, UNREACHED);
    Set<String> done = new HashSet<>();
    PriorityQueue<Reached> frontier =
        new PriorityQueue<>(Comparator.comparingLong(Reached::delayNs));
    frontier.add(new Reached(source, 0));
    while (!frontier.isEmpty()) {
      Reached next = frontier.remove();
      if (done.add(next.name())) {
        Integer number = switches.get(next.name());
        long outNs = next.delayNs() + (number == null ? 0 : switchNs);
        if (number != null) {
          found[number] = (int) Math.min(UNREACHED - 1, outNs);
        }
        leaving(next.name()).stream()
            .filter(cable -> !done.contains(cable.to()))
            .forEach(cable -> frontier.add(new Reached(cable.to(), outNs + cable.delayNs())));
      }
    }
    return found;
  }
}
