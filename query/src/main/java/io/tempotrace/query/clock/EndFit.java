package io.tempotrace.query.clock;

import static io.tempotrace.query.graph.CausalGraph.NONE;
import static java.util.Objects.requireNonNull;

import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Lists;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.statistics.Sample;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * The sharp estimate. The members of an all-to-all collective end almost together, so each recorded
 * end is the collective's true end plus its node's offset. A spanning tree over the largest
 * collectives gives a first answer, and rounds of robust means, by collective and by node, polish
 * it.
 */
final class EndFit {
  private static final int ROUNDS = 5;
  private static final double TIMES_SPREAD = 4;
  private static final int MIN_ENDS_FOR_DRIFT = 5;
  private static final double MIN_DRIFT_NS = 3_000;
  private static final double MAX_DRIFT = 1e-3;

  /** Nodes that collectives tie together share a number: the lowest node among them. */
  final int[] group;

  /** At {@link #originNs}. Only differences within a group mean anything. */
  final double[] offsetNs;

  final double[] drift;
  final long originNs;

  // One entry for each node in each collective.
  final int[] hubOf;
  final int[] nodeOf;
  final Lists byHub;
  final int[][] byNodeInTime;

  private final double[] endNs;

  /** The part of each end that the fabric's measured delays explain. */
  private final double[] transitNs;

  private final long[] baseNs;
  private final double[] trueEndNs;
  private final Sample sample = new Sample();

  /** Each node and the one that it was first tied to, in the order found. */
  private final IntArrayList tree = new IntArrayList();

  EndFit(Evidence evidence, Timeline times) {
    int nodes = evidence.nodes().size();
    int hubs = evidence.hubs().size();
    baseNs = new long[hubs];
    IntArrayList hubList = new IntArrayList();
    IntArrayList nodeList = new IntArrayList();
    transitNs = new double[evidence.hubs().stream().mapToInt(Collective::size).sum()];
    endNs = collectEnds(evidence, times, hubList, nodeList);
    hubOf = hubList.toIntArray();
    nodeOf = nodeList.toIntArray();
    byHub = Lists.byKey(hubs, hubOf);
    Lists byNode = Lists.byKey(nodes, nodeOf);
    group = new int[nodes];
    offsetNs = new double[nodes];
    drift = new double[nodes];
    trueEndNs = new double[hubs];
    growTrees(byNode);
    originNs =
        Math.round(
            Sample.median(
                IntStream.range(0, hubs)
                    .mapToDouble(hub -> (double) baseNs[hub] + trueEndNs[hub])
                    .toArray()));
    byNodeInTime = IntStream.range(0, nodes).mapToObj(byNode::toArray).toArray(int[][]::new);
    for (int[] entries : byNodeInTime) {
      IntArrays.mergeSort(entries, (a, b) -> Double.compare(timeNs(hubOf[a]), timeNs(hubOf[b])));
    }
    polish(ROUNDS, false);
    if (IntStream.range(0, nodes)
        .anyMatch(
            node ->
                byNodeInTime[node].length >= MIN_ENDS_FOR_DRIFT
                    && spreadNs(node) > MIN_DRIFT_NS
                    && lengthNs(node) * MAX_DRIFT > spreadNs(node))) {
      fitDrift();
    }
  }

  /** When a collective ended, from {@link #originNs}, on its group's common clock. */
  double timeNs(int hub) {
    return (double) (baseNs[hub] - originNs) + trueEndNs[hub];
  }

  long recordedEndNs(int entry) {
    return baseNs[hubOf[entry]] + Math.round(endNs[entry] + transitNs[entry]);
  }

  /** How much later than the collective the entry ended, on corrected time. */
  double residualNs(int entry) {
    return correctedEndNs(entry) - trueEndNs[hubOf[entry]];
  }

  private double correctedEndNs(int entry) {
    return endNs[entry] - offsetNs[nodeOf[entry]] - drift[nodeOf[entry]] * timeNs(hubOf[entry]);
  }

  /** The mean end of each node's members, from the first end in that collective. */
  private double[] collectEnds(
      Evidence evidence, Timeline times, IntArrayList hubList, IntArrayList nodeList) {
    double[] sums = new double[transitNs.length];
    int[] counts = new int[sums.length];
    int[] entryOf = new int[evidence.nodes().size()];
    Arrays.fill(entryOf, NONE);
    for (int hub = 0; hub < baseNs.length; hub++) {
      Collective collective = evidence.hubs().get(hub);
      int first = hubList.size();
      double[] lateNs = evidence.transit().latenessNs(collective);
      for (int i = 0; i < collective.size(); i++) {
        int member = collective.member(i);
        int node = evidence.nodes().of(member);
        if (node == NONE || !CausalEdges.hasEnded(evidence.graph(), member)) {
          continue;
        } else if (entryOf[node] < first) {
          baseNs[hub] = hubList.size() == first ? times.unclampedEnd(member) : baseNs[hub];
          entryOf[node] = hubList.size();
          hubList.add(hub);
          nodeList.add(node);
        }
        sums[entryOf[node]] += (double) (times.unclampedEnd(member) - baseNs[hub]);
        counts[entryOf[node]]++;
        transitNs[entryOf[node]] = lateNs[i];
      }
    }
    return IntStream.range(0, hubList.size())
        .mapToDouble(entry -> sums[entry] / counts[entry] - transitNs[entry])
        .toArray();
  }

  private void growTrees(Lists byNode) {
    Arrays.fill(group, NONE);
    BitSet queued = new BitSet();
    PriorityQueue<Integer> frontier =
        new PriorityQueue<>(
            Comparator.<Integer>comparingInt(entry -> -byHub.size(hubOf[entry]))
                .thenComparingInt(entry -> entry));
    IntConsumer expand =
        node ->
            Arrays.stream(byNode.toArray(node))
                .filter(entry -> !queued.get(hubOf[entry]))
                .forEach(
                    entry -> {
                      queued.set(hubOf[entry]);
                      frontier.add(entry);
                    });
    for (int seed = 0; seed < group.length; seed++) {
      if (group[seed] != NONE) {
        continue;
      }
      group[seed] = seed;
      for (expand.accept(seed); !frontier.isEmpty(); ) {
        int known = frontier.remove();
        int hub = hubOf[known];
        trueEndNs[hub] = endNs[known] - offsetNs[nodeOf[known]];
        for (int entry : byHub.toArray(hub)) {
          if (group[nodeOf[entry]] == NONE) {
            group[nodeOf[entry]] = seed;
            offsetNs[nodeOf[entry]] = endNs[entry] - trueEndNs[hub];
            tree.add(nodeOf[entry]);
            tree.add(nodeOf[known]);
            expand.accept(nodeOf[entry]);
          }
        }
      }
    }
  }

  private void fitHub(int hub) {
    sample.clear();
    for (int i = 0; i < byHub.size(hub); i++) {
      sample.add(correctedEndNs(byHub.get(hub, i)));
    }
    trueEndNs[hub] = sample.robustMean();
  }

  private void polish(int rounds, boolean withDrift) {
    for (int round = 0; round < rounds; round++) {
      IntStream.range(0, trueEndNs.length).forEach(this::fitHub);
      for (int node = 0; node < group.length; node++) {
        int[] entries = byNodeInTime[node];
        drift[node] += withDrift && entries.length >= MIN_ENDS_FOR_DRIFT ? slope(entries) : 0;
        offsetNs[node] += residuals(entries, 0, entries.length).robustMean();
      }
    }
  }

  /** Lets every node drift, then keeps only the lines that explain far more than they leave. */
  private void fitDrift() {
    double[] steadyNs = offsetNs.clone();
    Map<Integer, Int2IntOpenHashMap> entriesByHub = new HashMap<>();
    for (int i = 0; i < tree.size(); i += 2) {
      follow(tree.getInt(i), entriesByHub.computeIfAbsent(tree.getInt(i + 1), this::entriesByHub));
    }
    polish(ROUNDS, true);
    Map<Integer, Sample> byGroup = new HashMap<>();
    IntStream.range(0, group.length)
        .forEach(
            node -> byGroup.computeIfAbsent(group[node], unused -> new Sample()).add(drift[node]));
    boolean any = false;
    double[] kept = new double[drift.length];
    for (int node = 0; node < group.length; node++) {
      double usual = requireNonNull(byGroup.get(group[node])).median();
      double own = Math.abs(drift[node] - usual);
      boolean real =
          own <= MAX_DRIFT
              && own * lengthNs(node) > Math.max(MIN_DRIFT_NS, TIMES_SPREAD * spreadNs(node));
      any |= real;
      kept[node] = real ? drift[node] - usual : 0;
    }
    System.arraycopy(kept, 0, drift, 0, drift.length);
    if (!any) {
      System.arraycopy(steadyNs, 0, offsetNs, 0, offsetNs.length);
    }
    polish(ROUNDS, false);
  }

  /**
   * Fits a node to one that is already fitted. Rounds of means alone spread a drift very slowly.
   */
  private void follow(int node, Int2IntOpenHashMap leader) {
    int[] shared =
        Arrays.stream(byNodeInTime[node])
            .filter(entry -> leader.containsKey(hubOf[entry]))
            .toArray();
    Arrays.stream(shared)
        .forEach(entry -> trueEndNs[hubOf[entry]] = correctedEndNs(leader.get(hubOf[entry])));
    drift[node] = shared.length >= MIN_ENDS_FOR_DRIFT ? slope(shared) : 0;
    offsetNs[node] += residuals(shared, 0, shared.length).robustMean();
  }

  private Int2IntOpenHashMap entriesByHub(int node) {
    return new Int2IntOpenHashMap(
        Arrays.stream(byNodeInTime[node]).map(entry -> hubOf[entry]).toArray(), byNodeInTime[node]);
  }

  /** Of the line through the first and last thirds of a node's residuals. */
  private double slope(int[] entries) {
    int third = (entries.length + 1) / 3;
    double spanNs =
        meanTimeNs(entries, entries.length - third, entries.length) - meanTimeNs(entries, 0, third);
    return (residuals(entries, entries.length - third, entries.length).robustMean()
            - residuals(entries, 0, third).robustMean())
        / Math.max(1, spanNs);
  }

  private double spreadNs(int node) {
    Sample left = residuals(byNodeInTime[node], 0, byNodeInTime[node].length);
    return left.quantile(0.9) - left.quantile(0.1);
  }

  private double lengthNs(int node) {
    int[] entries = byNodeInTime[node];
    return entries.length == 0
        ? 0
        : timeNs(hubOf[entries[entries.length - 1]]) - timeNs(hubOf[entries[0]]);
  }

  private double meanTimeNs(int[] entries, int from, int to) {
    return Arrays.stream(entries, from, to)
        .mapToDouble(entry -> timeNs(hubOf[entry]))
        .average()
        .orElse(0);
  }

  private Sample residuals(int[] entries, int from, int to) {
    sample.clear();
    for (int i = from; i < to; i++) {
      sample.add(residualNs(entries[i]));
    }
    return sample;
  }
}
