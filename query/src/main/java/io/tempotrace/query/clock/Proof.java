package io.tempotrace.query.clock;

import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The offsets that causality allows at the middle of a trace. It uses the estimate only as a place
 * to start from: each limit is loosened by all that the clocks can drift between its time and then.
 */
final class Proof {
  private static final int MAX_CONFLICTS = 16;

  /** Nodes whose edges contradict one another. Nothing is claimed about them. */
  final BitSet conflicted = new BitSet();

  final List<ClockConflict> conflicts = new ArrayList<>();

  private final Evidence evidence;
  private final long[] estimateNs;
  private final double[] maxDrift;
  private final long middleNs;
  private final Map<Integer, List<OffsetRange>> rangesBySource = new ConcurrentHashMap<>();
  private final Constraints system;
  private final Constraints mirrored;
  private final long[] solution;

  Proof(Evidence evidence, Steps steps, Offsets offsets, List<PairFact> carried) {
    this.evidence = evidence;
    this.middleNs = offsets.middleNs;
    this.maxDrift =
        Arrays.stream(offsets.drift)
            .map(drift -> Math.max(Slack.MAX_DRIFT, 1.5 * Math.abs(drift)))
            .toArray();
    this.estimateNs = offsets.offsetNs.clone();
    Timeline times = offsets.corrected();
    StepEpochs epochs = new StepEpochs(evidence, steps, offsets);
    Arrays.setAll(estimateNs, node -> estimateNs[node] + epochs.stepsByMiddleNs(node));
    ConstraintBuilder builder =
        new ConstraintBuilder(
            evidence,
            times,
            epochs::isOnMiddlesSide,
            (span, timeNs) -> allowanceNs(span, timeNs, offsets));
    carried.stream()
        .filter(fact -> fact.kind() == PairFact.Kind.PROVEN)
        .forEach(fact -> carry(fact, builder));
    Constraints remaining = builder.build();
    Constraints.Outcome outcome = remaining.lower(new long[remaining.size()]);
    while (outcome.solution() == null) {
      record(outcome.cycle());
      remaining = remaining.without(conflicted);
      outcome = remaining.lower(new long[remaining.size()]);
    }
    this.system = remaining;
    this.mirrored = remaining.mirrored();
    this.solution = outcome.solution();
  }

  /** Every node's clock minus this one's. */
  List<OffsetRange> from(int source) {
    return rangesBySource.computeIfAbsent(source, unused -> from(List.of(source), node -> source));
  }

  /** Every node's clock minus that of its source, where no evidence joins two of the sources. */
  List<OffsetRange> from(List<Integer> sources, java.util.function.IntUnaryOperator sourceOf) {
    Map<Integer, Long> zero =
        sources.stream().collect(Collectors.toMap(Function.identity(), unused -> 0L));
    long[] above = system.upperLimits(zero, solution);
    long[] below = mirrored.upperLimits(zero, Constraints.negated(solution));
    return IntStream.range(0, estimateNs.length)
        .mapToObj(
            node -> {
              long estimate =
                  Constraints.sum(estimateNs[node], -estimateNs[sourceOf.applyAsInt(node)]);
              return new OffsetRange(
                      below[node] == Constraints.UNREACHED ? Long.MIN_VALUE : -below[node],
                      above[node])
                  .plus(new OffsetRange(estimate, estimate));
            })
        .toList();
  }

  /** How far a node's clock can have moved between the middle and this corrected time. */
  long driftNs(int node, long timeNs) {
    return (long) Math.ceil(maxDrift[node] * Math.abs((double) (timeNs - middleNs)));
  }

  /** The times already have the estimated drift taken out, and that may be wrong too. */
  private long allowanceNs(int span, long timeNs, Offsets offsets) {
    int node = evidence.nodes().of(span);
    return Slack.ofReading(evidence.graph(), span)
        + driftNs(node, timeNs)
        + (long) Math.ceil(Math.abs(offsets.drift[node] * (double) (timeNs - middleNs)));
  }

  private void carry(PairFact fact, ConstraintBuilder builder) {
    int a = evidence.nodes().numberOf(fact.a());
    int b = evidence.nodes().numberOf(fact.b());
    long estimate = Constraints.sum(estimateNs[a], -estimateNs[b]);
    builder.add(
        a,
        b,
        fact.range()
            .widen(driftNs(a, fact.timeNs()) + driftNs(b, fact.timeNs()))
            .plus(new OffsetRange(estimate, estimate)));
  }

  private void record(int[] cycle) {
    ClockNodes nodes = evidence.nodes();
    boolean hopeless = cycle.length == 0 || conflicts.size() == MAX_CONFLICTS;
    int[] named = Arrays.stream(cycle).filter(vertex -> vertex < nodes.size()).sorted().toArray();
    Arrays.stream(named).forEach(conflicted::set);
    if (hopeless) {
      conflicted.set(0, nodes.size());
    }
    conflicts.add(
        new ClockConflict(
            Arrays.stream(named).mapToObj(nodes::name).toList(),
            Arrays.stream(cycle)
                .filter(vertex -> vertex >= nodes.size())
                .mapToObj(vertex -> evidence.hubs().get(vertex - nodes.size()).id())
                .toList()));
  }
}
