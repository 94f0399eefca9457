package io.tempotrace.query.clock;

import static java.util.Objects.requireNonNull;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** An estimate of every node's clock, as a line over time. Steps are not part of it. */
final class Offsets {
  /** Nodes that any evidence ties together share a number. */
  final int[] component;

  /** At {@link #middleNs}. */
  final long[] offsetNs;

  final double[] drift;
  long middleNs;

  private final Evidence evidence;
  private final Timeline smooth;

  /** Starts from the collectives' fit, and joins its groups by the narrowest pairs first. */
  Offsets(Evidence evidence, Steps steps, List<PairEstimates.Estimate> pairs) {
    this.evidence = evidence;
    this.smooth = steps.times();
    EndFit fit = steps.fit();
    int nodes = fit.group.length;
    component = fit.group.clone();
    offsetNs = new long[nodes];
    drift = new double[nodes];
    middleNs = fit.originNs;
    Arrays.setAll(offsetNs, node -> Math.round(fit.offsetNs[node] - fit.offsetNs[fit.group[node]]));
    Arrays.setAll(drift, node -> fit.drift[node] - fit.drift[fit.group[node]]);
    join(pairs);
    centre();
  }

  /** The nodes of each component, each list in rising order. */
  Collection<IntArrayList> components() {
    return members().values();
  }

  long at(int node, long timeNs) {
    return drift[node] == 0
        ? offsetNs[node]
        : offsetNs[node] + Math.round(drift[node] * (double) (timeNs - offsetNs[node] - middleNs));
  }

  /**
   * The trace's times with steps, offsets and drift taken out. Spans with no host stay as they are.
   */
  Timeline corrected() {
    return Timeline.of(
        evidence.graph().size(),
        span -> correct(span, smooth.start(span)),
        span -> correct(span, smooth.unclampedEnd(span)));
  }

  /** Makes this the zero for a component, and keeps the differences within it. */
  void rebase(IntArrayList nodes, long zeroNs, double zeroDrift) {
    for (int i = 0; i < nodes.size(); i++) {
      offsetNs[nodes.getInt(i)] -= zeroNs;
      drift[nodes.getInt(i)] -= zeroDrift;
    }
  }

  /** Restates the offsets for the middle of the trace, as it now lies. */
  void centre() {
    long newMiddleNs = corrected().middleNs();
    Arrays.setAll(
        offsetNs,
        node -> offsetNs[node] + Math.round(drift[node] * (double) (newMiddleNs - middleNs)));
    middleNs = newMiddleNs;
  }

  private long correct(int span, long timeNs) {
    int node = evidence.nodes().of(span);
    return node == CausalGraph.NONE ? timeNs : Constraints.sum(timeNs, -at(node, timeNs));
  }

  private Map<Integer, IntArrayList> members() {
    Map<Integer, IntArrayList> members = new LinkedHashMap<>();
    IntStream.range(0, component.length)
        .forEach(
            node ->
                members.computeIfAbsent(component[node], unused -> new IntArrayList()).add(node));
    return members;
  }

  private void join(List<PairEstimates.Estimate> pairs) {
    Map<Integer, IntArrayList> members = members();
    for (PairEstimates.Estimate pair : pairs) {
      IntArrayList ofA = requireNonNull(members.get(component[pair.a()]));
      IntArrayList ofB = requireNonNull(members.get(component[pair.b()]));
      if (component[pair.a()] != component[pair.b()]) {
        long excessNs = Constraints.sum(offsetNs[pair.b()] - offsetNs[pair.a()], -pair.offsetNs());
        // The smaller side moves, so that no node moves more than log n times.
        boolean moveB = ofB.size() <= ofA.size();
        int joined = component[moveB ? pair.a() : pair.b()];
        rebase(moveB ? ofB : ofA, moveB ? excessNs : -excessNs, 0);
        (moveB ? ofB : ofA).forEach((int node) -> component[node] = joined);
        (moveB ? ofA : ofB).addAll(moveB ? ofB : ofA);
      }
    }
  }
}
