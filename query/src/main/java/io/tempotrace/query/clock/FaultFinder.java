package io.tempotrace.query.clock;

import io.tempotrace.query.statistics.Sample;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Decides which side of each contradiction is wrong, and in what way. */
final class FaultFinder {
  private static final long TAI_MINUS_UTC_NS = 37_000_000_000L;
  private static final long TAI_TOLERANCE_NS = 500_000_000;

  private final Evidence evidence;
  private final DeclaredBounds bounds;
  private final Steps steps;
  private final long[] errorNs;
  private final double[] drift;
  private final double[] worstNs;
  private final int[] disputes;

  FaultFinder(Evidence evidence, DeclaredBounds bounds, Steps steps, Offsets offsets) {
    this.evidence = evidence;
    this.bounds = bounds;
    this.steps = steps;
    int nodes = evidence.nodes().size();
    errorNs = new long[nodes];
    drift = new double[nodes];
    worstNs = new double[nodes];
    disputes = new int[nodes];
    bounds
        .contradictions
        .keySet()
        .forEach(
            pair -> IntStream.of(pair.ahead(), pair.behind()).forEach(node -> disputes[node]++));
    double halfSpanNs = disputesExist() ? offsets.corrected().lengthNs() / 2.0 : 0;
    for (IntArrayList component : offsets.components()) {
      // True time is where most of the clocks that claim to know it are.
      int[] voters =
          component
              .intStream()
              .filter(node -> bounds.nodeBoundNs[node] >= 0 || bounds.contradicted.get(node))
              .toArray();
      double trueNs =
          Sample.median(
              Arrays.stream(voters).mapToDouble(node -> (double) offsets.offsetNs[node]).toArray());
      double trueDrift =
          Sample.median(Arrays.stream(voters).mapToDouble(node -> offsets.drift[node]).toArray());
      for (int node : voters) {
        errorNs[node] = offsets.offsetNs[node];
        drift[node] = offsets.drift[node];
        worstNs[node] =
            Math.abs((double) errorNs[node] - trueNs)
                + Math.abs(drift[node] - trueDrift) * halfSpanNs
                + Math.abs((double) largestStepNs(node));
      }
    }
  }

  List<ClockFault> faults(double lengthNs) {
    Map<Integer, List<Map.Entry<DeclaredBounds.Contradiction, DeclaredBounds.Excess>>> byCulprit =
        new TreeMap<>();
    bounds
        .contradictions
        .entrySet()
        .forEach(
            entry ->
                byCulprit
                    .computeIfAbsent(culprit(entry.getKey()), unused -> new ArrayList<>())
                    .add(entry));
    List<ClockFault> faults = new ArrayList<>();
    byCulprit.forEach((node, cases) -> faults.add(fault(node, cases, lengthNs)));
    for (String name : steps.found().stream().map(ClockStep::node).distinct().toList()) {
      int node = evidence.nodes().numberOf(name);
      if (!byCulprit.containsKey(node)) {
        boolean corroborated =
            steps.found().stream()
                .anyMatch(step -> step.node().equals(name) && step.corroborated());
        faults.add(
            new ClockFault(
                name,
                ClockFault.Kind.STEP,
                largestStepNs(node),
                0,
                bounds.nodeBoundNs[node],
                List.of(),
                corroborated && evidence.nodes().size() > 2,
                false));
      }
    }
    return faults;
  }

  private boolean disputesExist() {
    return !bounds.contradictions.isEmpty();
  }

  private int culprit(DeclaredBounds.Contradiction pair) {
    int order = compare(pair.ahead(), pair.behind());
    if (order != 0) {
      return order > 0 ? pair.ahead() : pair.behind();
    }
    // One against one. TAI is ahead of UTC; otherwise the node that was called is the likelier.
    return isTai(errorNs[pair.ahead()] - errorNs[pair.behind()])
        ? pair.ahead()
        : Math.max(pair.ahead(), pair.behind());
  }

  /** Positive if more speaks against the first. */
  private int compare(int a, int b) {
    return Math.abs(worstNs[a] - worstNs[b]) > 0.2 * Math.max(worstNs[a], worstNs[b]) + 2
        ? Double.compare(worstNs[a], worstNs[b])
        : Integer.compare(disputes[a], disputes[b]);
  }

  private ClockFault fault(
      int node,
      List<Map.Entry<DeclaredBounds.Contradiction, DeclaredBounds.Excess>> cases,
      double lengthNs) {
    int[] witnesses =
        cases.stream()
            .map(Map.Entry::getKey)
            .mapToInt(pair -> pair.ahead() == node ? pair.behind() : pair.ahead())
            .distinct()
            .sorted()
            .toArray();
    long sizeNs =
        errorNs[node]
            - Math.round(
                Sample.median(
                    Arrays.stream(witnesses)
                        .mapToDouble(other -> (double) errorNs[other])
                        .toArray()));
    double ownDrift =
        drift[node]
            - Sample.median(Arrays.stream(witnesses).mapToDouble(other -> drift[other]).toArray());
    var worst = Collections.max(cases, Comparator.comparingLong(entry -> entry.getValue().byNs()));
    long provenNs =
        worst.getKey().ahead() == node ? worst.getValue().byNs() : -worst.getValue().byNs();
    ClockFault.Kind kind =
        largestStepNs(node) != 0
            ? ClockFault.Kind.STEP
            : isTai(sizeNs)
                ? ClockFault.Kind.TAI_AS_UTC
                : Math.abs(ownDrift) * lengthNs > Math.abs((double) sizeNs) / 2
                    ? ClockFault.Kind.DRIFT
                    : ClockFault.Kind.OFFSET;
    return new ClockFault(
        evidence.nodes().name(node),
        kind,
        kind == ClockFault.Kind.STEP
            ? largestStepNs(node)
            : Math.abs(provenNs) > Math.abs(sizeNs) ? provenNs : sizeNs,
        ownDrift,
        bounds.nodeBoundNs[node],
        Arrays.stream(witnesses).mapToObj(evidence.nodes()::name).toList(),
        Arrays.stream(witnesses).anyMatch(other -> compare(node, other) > 0),
        cases.stream().anyMatch(entry -> entry.getValue().declared()));
  }

  private long largestStepNs(int node) {
    return steps.found().stream()
        .filter(step -> step.node().equals(evidence.nodes().name(node)))
        .map(ClockStep::sizeNs)
        .max(Comparator.comparingLong(Math::abs))
        .orElse(0L);
  }

  private static boolean isTai(long offsetNs) {
    return Math.abs(Math.abs((double) offsetNs) - TAI_MINUS_UTC_NS) < TAI_TOLERANCE_NS;
  }
}
