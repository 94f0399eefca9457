package io.tempotrace.query.clock;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Offsets between clocks that no collective ties together. Clocks are left alone while the recorded
 * times make sense; otherwise the offset is the middle of what is possible, as NTP would have it.
 */
final class PairEstimates {
  /** For estimates. Proofs allow for far more. */
  private static final double USUAL_DRIFT = 20e-6;

  private static final double SHARP_WIDTH_NS = 10_000;
  private static final int MAX_FACTS = 256;

  /** Clock {@code b} minus clock {@code a}. */
  record Estimate(int a, int b, long offsetNs, double widthNs) {}

  private static final class Pair {
    OffsetRange proven = OffsetRange.ANY;
    final List<PairFact> hints = new ArrayList<>();
  }

  private final Evidence evidence;
  private final long timeNs;
  private final long lengthNs;
  private final Map<List<Integer>, Pair> pairs = new LinkedHashMap<>();

  PairEstimates(Evidence evidence, Timeline times, long timeNs, int[] group) {
    this.evidence = evidence;
    this.timeNs = timeNs;
    this.lengthNs = times.lengthNs();
    for (CausalEdge edge : evidence.edges()) {
      int from = evidence.nodes().of(edge.from());
      int to = evidence.nodes().of(edge.to());
      if (group[from] != group[to]) {
        add(
            from,
            to,
            PairFact.Kind.PROVEN,
            timeNs,
            new OffsetRange(Long.MIN_VALUE, edge.toNs(times) - edge.fromNs(times))
                .widen(Slack.ofResolution(evidence.graph(), edge)));
        nesting(edge, from, to, times);
      }
    }
  }

  void add(PairFact fact) {
    double drift =
        fact.kind() == PairFact.Kind.PROVEN
            ? 2 * Slack.MAX_DRIFT
            : fact.kind() == PairFact.Kind.SHARP ? 0 : USUAL_DRIFT;
    add(
        evidence.nodes().numberOf(fact.a()),
        evidence.nodes().numberOf(fact.b()),
        fact.kind(),
        fact.timeNs(),
        fact.range().widen((long) (drift * ageNs(fact))));
  }

  /** The hints, for other traces to use. */
  List<PairFact> hints() {
    return pairs.values().stream().flatMap(pair -> pair.hints.stream()).toList();
  }

  /** The narrowest first. */
  List<Estimate> estimates() {
    return pairs.entrySet().stream()
        .map(pair -> estimate(pair.getKey().get(0), pair.getKey().get(1), pair.getValue()))
        .sorted(Comparator.comparingDouble(Estimate::widthNs))
        .toList();
  }

  private void nesting(CausalEdge edge, int from, int to, Timeline times) {
    Span parent = evidence.graph().span(edge.from());
    Span child = evidence.graph().span(edge.to());
    boolean asynchronous =
        parent.kind() == SpanKind.PRODUCER
            || child.kind() == SpanKind.CONSUMER
            || child.detached()
            || parent.open()
            || child.open();
    OffsetRange inside =
        new OffsetRange(
            times.end(edge.to()) - times.end(edge.from()),
            times.start(edge.to()) - times.start(edge.from()));
    if (edge.kind() == CausalEdge.Kind.PARENT && !asynchronous && !inside.isEmpty()) {
      boolean call = parent.kind() == SpanKind.CLIENT && child.kind() == SpanKind.SERVER;
      add(
          from,
          to,
          call ? PairFact.Kind.CALL : PairFact.Kind.NESTED,
          timeNs,
          inside.widen(Slack.ofResolution(evidence.graph(), edge)));
    }
  }

  private void add(int from, int to, PairFact.Kind kind, long atNs, OffsetRange range) {
    int a = Math.min(from, to);
    int b = Math.max(from, to);
    Pair pair = pairs.computeIfAbsent(List.of(a, b), unused -> new Pair());
    OffsetRange oriented = from == a ? range : range.negate();
    if (kind == PairFact.Kind.PROVEN) {
      pair.proven = pair.proven.intersect(oriented);
    } else if (pair.hints.size() < MAX_FACTS) {
      pair.hints.add(
          new PairFact(evidence.nodes().name(a), evidence.nodes().name(b), atNs, kind, oriented));
    }
  }

  private Estimate estimate(int a, int b, Pair pair) {
    OffsetRange range = pair.proven;
    List<PairFact> hints = new ArrayList<>(pair.hints);
    hints.sort(
        Comparator.comparing((PairFact hint) -> hint.kind() == PairFact.Kind.NESTED)
            .thenComparingDouble(this::widthNs));
    for (PairFact hint : hints) {
      OffsetRange narrower = range.intersect(hint.range());
      if (hint.kind() == PairFact.Kind.SHARP && !narrower.isEmpty()) {
        return new Estimate(a, b, narrower.minNs(), widthNs(hint));
      } else if (!narrower.isEmpty()
          && (hint.kind() == PairFact.Kind.CALL || !pair.proven.contains(0))) {
        range = narrower;
      }
    }
    long offsetNs =
        range.contains(0) ? 0 : range.isClosed() ? middleNs(a, b, range) : range.clamp(0);
    return new Estimate(a, b, offsetNs, range.widthNs());
  }

  private long middleNs(int a, int b, OffsetRange range) {
    long middleNs = range.minNs() / 2 + range.maxNs() / 2;
    long asymmetryNs =
        evidence
            .transit()
            .asymmetryNs(
                evidence.nodes().name(a),
                evidence.nodes().name(b),
                timeNs - lengthNs / 2,
                timeNs + lengthNs / 2);
    return asymmetryNs == 0 ? middleNs : range.clamp(middleNs + asymmetryNs);
  }

  private double widthNs(PairFact hint) {
    return hint.kind() == PairFact.Kind.SHARP
        ? SHARP_WIDTH_NS + USUAL_DRIFT * ageNs(hint)
        : hint.range().widthNs();
  }

  private double ageNs(PairFact fact) {
    return Math.abs((double) (fact.timeNs() - timeNs));
  }
}
