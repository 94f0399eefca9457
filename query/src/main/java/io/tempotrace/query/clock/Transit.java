package io.tempotrace.query.clock;

import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.statistics.Sample;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What the fabric's delays mean for one trace: floors for its proofs, estimates for its offsets.
 */
final class Transit {
  /** Look-ups are rounded to this, so that the collectives of one step share them. */
  private static final long GRAIN_NS = 10_000_000;

  private record Period(String host, long first, long last) {}

  private final CausalGraph graph;
  private final FabricDelays fabric;
  private final Map<List<String>, Long> floorsNs = new ConcurrentHashMap<>();
  private final Map<Period, Map<String, Long>> inboundNs = new ConcurrentHashMap<>();

  Transit(CausalGraph graph, FabricDelays fabric) {
    this.graph = graph;
    this.fabric = fabric;
  }

  boolean isKnown() {
    return fabric != FabricDelays.NONE;
  }

  /** Only a collective's data is known to cross the fabric; a call may take another network. */
  long floorNs(CausalEdge edge) {
    return edge.kind() == CausalEdge.Kind.COLLECTIVE && !edge.inferred()
        ? floorNs(edge.from(), edge.to())
        : 0;
  }

  long floorNs(int fromSpan, int toSpan) {
    String from = graph.node(fromSpan);
    String to = graph.node(toSpan);
    return !isKnown() || from == null || to == null
        ? 0
        : floorsNs.computeIfAbsent(List.of(from, to), unused -> fabric.floorNs(from, to));
  }

  /**
   * What to add to the middle of the possible offsets of {@code b} from {@code a}, which is right
   * only if both ways take as long. The fastest messages set those limits, so the least delays
   * count.
   */
  long asymmetryNs(String a, String b, long fromNs, long toNs) {
    FabricDelays.Delay there = fabric.delay(a, b, fromNs, toNs);
    FabricDelays.Delay back = fabric.delay(b, a, fromNs, toNs);
    if (there == null || back == null) {
      return 0;
    }
    long differenceNs = back.leastNs() - there.leastNs();
    return Math.abs(differenceNs) > there.boundNs() + back.boundNs() ? differenceNs / 2 : 0;
  }

  /**
   * How much later than most each member should end, by position, because the data that it waits
   * for takes a slower path. Which of the others sent it is not known, so the fastest counts. 0 for
   * a member whose paths were not measured.
   */
  double[] latenessNs(Collective hub) {
    double[] lateNs = new double[hub.size()];
    if (!isKnown()) {
      return lateNs;
    }
    Set<String> hosts = new HashSet<>();
    hub.members().forEach(member -> hosts.add(graph.node(member)));
    Sample measured = new Sample();
    for (int i = 0; i < lateNs.length; i++) {
      Span span = graph.span(hub.member(i));
      if (span.node() != null && CausalEdges.hasEnded(graph, hub.member(i))) {
        Period period = new Period(span.node(), span.startNs() / GRAIN_NS, span.endNs() / GRAIN_NS);
        for (Map.Entry<String, Long> way :
            inboundNs.computeIfAbsent(period, this::inbound).entrySet()) {
          if (hosts.contains(way.getKey())
              && way.getValue() > 0
              && (lateNs[i] == 0 || way.getValue() < lateNs[i])) {
            lateNs[i] = way.getValue();
          }
        }
      }
      if (lateNs[i] > 0) {
        measured.add(lateNs[i]);
      }
    }
    double usualNs = Arrays.stream(lateNs).anyMatch(ns -> ns > 0) ? measured.median() : 0;
    Arrays.setAll(lateNs, i -> lateNs[i] > 0 ? lateNs[i] - usualNs : 0);
    return lateNs;
  }

  private Map<String, Long> inbound(Period period) {
    long fromNs = period.first() * GRAIN_NS;
    long toNs = (period.last() + 1) * GRAIN_NS;
    Map<String, Long> meansNs = new HashMap<>();
    for (FabricDelays.Passage passage : fabric.into(period.host(), fromNs, toNs)) {
      meansNs.computeIfAbsent(
          passage.source(),
          source -> {
            FabricDelays.Delay delay = fabric.delay(source, period.host(), fromNs, toNs);
            return delay != null && delay.basis() == FabricDelays.Basis.INT ? delay.meanNs() : 0;
          });
    }
    return meansNs;
  }
}
