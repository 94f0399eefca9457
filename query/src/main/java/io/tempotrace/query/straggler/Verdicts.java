package io.tempotrace.query.straggler;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.findings.Names;
import io.tempotrace.query.straggler.Suspect.Cause;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;

/** Words a straggler finding, and says how sure it is. */
record Verdicts(Subject subject, Ledger ledger) {
  /** The suspects share a host, and the worst comes first. */
  Finding finding(List<Suspect> ofHost, long costNs, long jointNs) {
    Suspect worst = ofHost.get(0);
    List<Integer> ranks =
        ofHost.stream().map(suspect -> subject.stages().rank(suspect.index())).toList();
    String node = ledger.nodes.get(worst.index());
    String who =
        (ranks.size() == 1 ? "Rank " : "Ranks ")
            + Names.of(ranks.stream().sorted().toList())
            + (node == null || node.equals("rank-" + ranks.get(0)) ? "" : " on " + node);
    String joint =
        jointNs > costNs + costNs / 10
            ? "; with the other slow or late ranks, " + Durations.describe(jointNs)
            : "";
    long cost = Math.max(0, costNs);
    return new Finding(
        Finding.Type.STRAGGLER,
        Labels.of(worst.cause()),
        ranks,
        node == null ? List.of() : List.of(node),
        cost,
        confidence(worst),
        who
            + " "
            + doing(worst)
            + ", which "
            + subject.costs(cost)
            + joint
            + "."
            + subject.missing(),
        Map.of(
            "excess_ns",
            Math.round(worst.sizeNs()),
            "joint_cost_ns",
            jointNs,
            "peers",
            (long) worst.peers()));
  }

  private String doing(Suspect suspect) {
    String size = Durations.describe(Math.round(suspect.sizeNs()));
    return switch (suspect.cause()) {
      case SLOW_COMPUTE ->
          String.format(
              Locale.ROOT,
              "computed %.0f%% longer than its peers, most of it in %.40s",
              100 * suspect.sizeNs() / Math.max(1, suspect.excess().usualNs()),
              worstOperation(suspect));
      case HOST_GAP -> "sat idle between operations for " + size + " longer than its peers";
      case LATE_START -> "began " + size + " later than its peers";
      case PREEMPTION -> "was preempted for " + size;
    };
  }

  private String worstOperation(Suspect suspect) {
    Map<String, Ledger.Entry> work = ledger.work.get(suspect.index());
    return new TreeMap<>(suspect.excess().ratios())
        .entrySet().stream()
            .max(
                Comparator.comparingDouble(
                    ratio ->
                        (double) requireNonNull(work.get(ratio.getKey())).totalNs
                            * (1 - 1 / Math.max(1e-3, ratio.getValue()))))
            .map(Map.Entry::getKey)
            .orElse("");
  }

  /** A duration is read off one clock, so no offset can change it. A late start is read off two. */
  Confidence confidence(Suspect suspect) {
    boolean clocksAllow =
        suspect.cause() == Cause.SLOW_COMPUTE
            || suspect.cause() == Cause.PREEMPTION
            || suspect.sizeNs() > 2 * offsetDoubtNs(suspect);
    if (!clocksAllow && Double.isInfinite(offsetDoubtNs(suspect))) {
      return Confidence.AMBIGUOUS;
    }
    boolean clear =
        suspect.score() >= Suspect.SURE_SCORE
            && suspect.peers() > 1
            && !ledger.nearStep[suspect.index()]
            && subject.alignment().conflicts().isEmpty();
    return clocksAllow && clear && subject.missing().isEmpty()
        ? Confidence.CERTAIN
        : Confidence.LIKELY;
  }

  /** The width of its own clock's interval plus that of a middling one. */
  private double offsetDoubtNs(Suspect suspect) {
    List<NodeClock> clocks = subject.alignment().clocks();
    ToDoubleFunction<NodeClock> widthNs =
        clock ->
            clock.basis() == NodeClock.Basis.DECLARED
                ? 0
                : clock.proven().isClosed()
                    ? (double) clock.proven().maxNs() - (double) clock.proven().minNs()
                    : Double.POSITIVE_INFINITY;
    double[] widthsNs = clocks.stream().mapToDouble(widthNs).sorted().toArray();
    return clocks.stream()
        .filter(clock -> clock.node().equals(ledger.nodes.get(suspect.index())))
        .mapToDouble(clock -> widthNs.applyAsDouble(clock) + widthsNs[widthsNs.length / 2])
        .findFirst()
        .orElse(Double.POSITIVE_INFINITY);
  }
}
