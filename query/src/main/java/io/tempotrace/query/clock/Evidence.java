package io.tempotrace.query.clock;

import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import java.util.ArrayList;
import java.util.List;

/**
 * What a trace holds about its clocks.
 *
 * @param edges those between two named clocks
 * @param hubs the all-to-all collectives that span two or more
 */
record Evidence(
    CausalGraph graph,
    ClockNodes nodes,
    List<CausalEdge> edges,
    List<Collective> hubs,
    Transit transit) {
  static Evidence of(CausalGraph graph, FabricDelays fabric) {
    Transit transit = new Transit(graph, fabric);
    ClockNodes nodes = new ClockNodes(graph);
    List<CausalEdge> edges = new ArrayList<>();
    if (nodes.size() < 2) {
      return new Evidence(graph, nodes, edges, List.of(), transit);
    }
    CausalEdges.direct(
        graph,
        edge -> {
          if (nodes.joins(edge)) {
            edges.add(edge);
          }
        });
    return new Evidence(
        graph,
        nodes,
        edges,
        CausalEdges.hubs(graph).stream().filter(hub -> spansNodes(hub, nodes)).toList(),
        transit);
  }

  private static boolean spansNodes(Collective hub, ClockNodes nodes) {
    int first = CausalGraph.NONE;
    for (int i = 0; i < hub.size(); i++) {
      int node = nodes.of(hub.member(i));
      if (first == CausalGraph.NONE) {
        first = node;
      } else if (node != CausalGraph.NONE && node != first) {
        return true;
      }
    }
    return false;
  }
}
