package io.tempotrace.query.fabric;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The links that a collective's data must cross. Racks come from the topology, or else from {@code
 * tt.rack}.
 */
public final class Routes {
  private record Place(@Nullable String host, @Nullable String rack, int rank) {}

  private final CausalGraph graph;
  private final Topology topology;
  private final Map<String, TreeSet<Integer>> ranksByHost = new HashMap<>();
  private final Map<FabricLink, Integer> numbers = new HashMap<>();
  private final List<FabricLink> links = new ArrayList<>();
  private final Map<Place, int[]> portAndUplink = new HashMap<>();

  public Routes(CausalGraph graph, Topology topology) {
    this.graph = graph;
    this.topology = topology;
    for (int span = 0; span < graph.size() && !topology.dataCentres().isEmpty(); span++) {
      String node = graph.node(span);
      if (node != null && graph.rank(span) != Span.ABSENT) {
        ranksByHost.computeIfAbsent(node, unused -> new TreeSet<>()).add(graph.rank(span));
      }
    }
  }

  public FabricLink link(int number) {
    return links.get(number);
  }

  /** The links' numbers, in rising order; none if the collective stays on one host. */
  public int[] of(Collective collective) {
    if (staysOnOneHost(collective)) {
      return new int[0];
    }

    IntOpenHashSet crossed = new IntOpenHashSet(collective.size());
    IntOpenHashSet uplinks = new IntOpenHashSet();
    for (int i = 0; i < collective.size(); i++) {
      Origin origin = graph.origin(collective.member(i));
      if (origin.node() != null) {
        int[] end = portAndUplink.computeIfAbsent(placeOf(origin), unused -> locate(origin));
        crossed.add(end[0]);
        uplinks.add(end[1]);
      }
    }
    uplinks.remove(-1);
    if (uplinks.size() > 1) {
      crossed.addAll(uplinks);
    }
    int[] sorted = crossed.toIntArray();
    Arrays.sort(sorted);
    return sorted;
  }

  /** Without a topology, all the ranks of a host share one port. */
  private Place placeOf(Origin origin) {
    return new Place(
        origin.node(), origin.rack(), ranksByHost.isEmpty() ? Span.ABSENT : origin.rank());
  }

  private boolean staysOnOneHost(Collective collective) {
    String host = null;
    for (int i = 0; i < collective.size(); i++) {
      String node = graph.node(collective.member(i));
      if (host == null) {
        host = node;
      } else if (node != null && !node.equals(host)) {
        return false;
      }
    }
    return true;
  }

  private int[] locate(Origin origin) {
    String host = requireNonNull(origin.node());
    Topology.Rack known = topology.rackOf(host);
    String rack = known != null ? known.name() : origin.rack();
    TreeSet<Integer> ranks = ranksByHost.getOrDefault(host, new TreeSet<>());
    // A host's ranks are shared out over its ports in order.
    int port =
        known == null
            ? 0
            : ranks.headSet(origin.rank()).size() * known.ports() / Math.max(1, ranks.size());
    List<String> spines =
        known == null || known.spines().isEmpty() ? List.of("uplink") : known.spines();
    return new int[] {
      number(new FabricLink(FabricLink.Kind.PORT, host, List.of(host + "/port" + port))),
      rack == null
          ? -1
          : number(
              new FabricLink(
                  FabricLink.Kind.UPLINK,
                  rack,
                  spines.stream().map(spine -> rack + "/" + spine).toList()))
    };
  }

  private int number(FabricLink link) {
    return numbers.computeIfAbsent(
        link,
        unused -> {
          links.add(link);
          return links.size() - 1;
        });
  }
}
