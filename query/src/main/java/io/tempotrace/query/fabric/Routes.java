package io.tempotrace.query.fabric;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * The links that a collective's data must cross. Racks come from the topology, or else from {@code
 * tt.rack}.
 */
public final class Routes {
  private final CausalGraph graph;
  private final Topology topology;
  private final Map<String, TreeSet<Integer>> ranksByHost = new HashMap<>();
  private final Map<FabricLink, Integer> numbers = new HashMap<>();
  private final List<FabricLink> links = new ArrayList<>();
  private final Map<Origin, int[]> portAndUplink = new HashMap<>();

  public Routes(CausalGraph graph, Topology topology) {
    this.graph = graph;
    this.topology = topology;
    for (int span = 0; span < graph.size() && !topology.dataCentres().isEmpty(); span++) {
      String node = graph.span(span).node();
      if (node != null && graph.span(span).rank() != Span.ABSENT) {
        ranksByHost.computeIfAbsent(node, unused -> new TreeSet<>()).add(graph.span(span).rank());
      }
    }
  }

  public FabricLink link(int number) {
    return links.get(number);
  }

  /** The links' numbers, in rising order; none if the collective stays on one host. */
  public int[] of(Collective collective) {
    List<Origin> origins =
        collective
            .members()
            .mapToObj(member -> graph.span(member).origin())
            .filter(origin -> origin.node() != null)
            .toList();
    if (origins.stream().map(Origin::node).distinct().limit(2).count() < 2) {
      return new int[0];
    }
    List<int[]> ends =
        origins.stream()
            .map(origin -> portAndUplink.computeIfAbsent(origin, this::locate))
            .toList();
    int[] uplinks =
        ends.stream().mapToInt(end -> end[1]).filter(uplink -> uplink >= 0).distinct().toArray();
    return IntStream.concat(
            ends.stream().mapToInt(end -> end[0]),
            uplinks.length > 1 ? Arrays.stream(uplinks) : IntStream.empty())
        .sorted()
        .distinct()
        .toArray();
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
