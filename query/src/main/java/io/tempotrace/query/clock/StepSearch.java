package io.tempotrace.query.clock;

import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.statistics.Sample;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Finds clock steps: from some collective on, one node's ends are all early or all late. */
final class StepSearch {
  /** A step with the collectives that the node finished after it. */
  record Found(ClockStep step, Set<Collective> after) {}

  private static final double CLEAR_STEP_NS = 100_000;
  private static final double SMALLEST_STEP_NS = 5_000;
  private static final double TIMES_NOISE = 12;
  private static final double DRIFT_ALLOWANCE = 300e-6;
  private static final int SIDE = 3;
  private static final int CANDIDATES = 4;

  /** In a larger collective one node hardly moves the middle. */
  private static final int SMALL_HUB = 16;

  private final Evidence evidence;
  private final EndFit fit;
  private final boolean contradicted;
  private final double[] residualNs;

  /** Where causality is contradicted, a small step or one seen only once is considered too. */
  StepSearch(Evidence evidence, EndFit fit, boolean contradicted) {
    this.evidence = evidence;
    this.fit = fit;
    this.contradicted = contradicted;
    this.residualNs = IntStream.range(0, fit.hubOf.length).mapToDouble(fit::residualNs).toArray();
  }

  /** At most one step for each node. */
  List<Found> find(IntPredicate eligible) {
    // A step shows on the node's partners too, less clearly; so the clearest is taken out first.
    double[] jumpsNs =
        IntStream.range(0, fit.group.length)
            .mapToDouble(node -> eligible.test(node) ? largestJumpNs(node) : 0)
            .toArray();
    int[] suspects =
        IntStream.range(0, jumpsNs.length)
            .filter(node -> jumpsNs[node] > smallestNs() / 4)
            .toArray();
    BitSet backwards = nodesWithBackwardsSpans(suspects.length);
    IntArrays.mergeSort(
        suspects,
        (a, b) -> {
          boolean alike = Math.abs(jumpsNs[a] - jumpsNs[b]) < 1;
          return !alike
              ? Double.compare(jumpsNs[b], jumpsNs[a])
              : backwards.get(a) != backwards.get(b)
                  ? Boolean.compare(backwards.get(b), backwards.get(a))
                  : b - a;
        });
    return Arrays.stream(suspects).mapToObj(this::examine).flatMap(Optional::stream).toList();
  }

  private BitSet nodesWithBackwardsSpans(int suspects) {
    BitSet nodes = new BitSet();
    for (int span = 0; suspects > 0 && span < evidence.graph().size(); span++) {
      if (evidence.nodes().of(span) >= 0
          && evidence.graph().span(span).endNs() < evidence.graph().span(span).startNs()) {
        nodes.set(evidence.nodes().of(span));
      }
    }
    return nodes;
  }

  private double smallestNs() {
    return contradicted ? SMALLEST_STEP_NS : CLEAR_STEP_NS;
  }

  /**
   * Between the means of all its collectives before and after a point, so that many partners
   * outweigh one.
   */
  private double largestJumpNs(int node) {
    int[] entries = fit.byNodeInTime[node];
    double totalNs = Arrays.stream(entries).mapToDouble(entry -> residualNs[entry]).sum();
    double beforeNs = 0;
    double bestScore = 0;
    double largestNs = 0;
    for (int i = 1; i < entries.length; i++) {
      beforeNs += residualNs[entries[i - 1]];
      double jumpNs = Math.abs((totalNs - beforeNs) / (entries.length - i) - beforeNs / i);
      double score = jumpNs * Math.sqrt((double) i * (entries.length - i));
      largestNs = score > bestScore ? jumpNs : largestNs;
      bestScore = Math.max(bestScore, score);
    }
    return largestNs;
  }

  private Optional<Found> examine(int node) {
    int[] entries =
        Arrays.stream(fit.byNodeInTime[node])
            .filter(entry -> fit.byHub.size(fit.hubOf[entry]) > 1)
            .toArray();
    double[] level = Arrays.stream(entries).mapToDouble(this::againstOthersNs).toArray();
    double[] change =
        IntStream.range(0, level.length)
            .mapToDouble(i -> i == 0 ? 0 : Math.abs(level[i] - level[i - 1]))
            .toArray();
    double noiseNs = Sample.median(change);
    int[] places = IntStream.range(1, level.length).toArray();
    IntArrays.mergeSort(places, (a, b) -> Double.compare(change[b], change[a]));
    for (int at : Arrays.copyOf(places, Math.min(CANDIDATES, places.length))) {
      double[] before = Arrays.copyOfRange(level, Math.max(0, at - SIDE), at);
      double[] after = Arrays.copyOfRange(level, at, Math.min(level.length, at + SIDE));
      double sizeNs = Sample.median(after) - Sample.median(before);
      double elapsedNs =
          fit.timeNs(fit.hubOf[entries[at]]) - fit.timeNs(fit.hubOf[entries[at - 1]]);
      boolean corroborated = before.length > 1 && after.length > 1;
      boolean large =
          Math.abs(sizeNs) > Math.max(smallestNs(), DRIFT_ALLOWANCE * elapsedNs)
              && (level.length < 3 || Math.abs(sizeNs) > TIMES_NOISE * noiseNs);
      boolean steady = Math.max(spread(before), spread(after)) < Math.abs(sizeNs) / 8;
      boolean credible =
          corroborated || (contradicted && !evidence.hubs().get(fit.hubOf[entries[at]]).inferred());
      if (large && steady && credible) {
        return Optional.of(accept(node, entries, at, sizeNs, corroborated));
      }
    }
    return Optional.empty();
  }

  private Found accept(int node, int[] entries, int at, double sizeNs, boolean corroborated) {
    Set<Collective> after = new HashSet<>();
    for (int i = at; i < entries.length; i++) {
      residualNs[entries[i]] -= sizeNs;
      after.add(evidence.hubs().get(fit.hubOf[entries[i]]));
    }
    return new Found(
        new ClockStep(
            evidence.nodes().name(node),
            Math.round(sizeNs),
            fit.recordedEndNs(entries[at - 1]),
            fit.recordedEndNs(entries[at]),
            corroborated),
        after);
  }

  private double againstOthersNs(int entry) {
    int hub = fit.hubOf[entry];
    if (fit.byHub.size(hub) > SMALL_HUB) {
      return residualNs[entry];
    }
    return residualNs[entry]
        - Sample.median(
            Arrays.stream(fit.byHub.toArray(hub))
                .filter(other -> other != entry)
                .mapToDouble(other -> residualNs[other])
                .toArray());
  }

  private static double spread(double[] values) {
    return Arrays.stream(values).max().orElse(0) - Arrays.stream(values).min().orElse(0);
  }
}
