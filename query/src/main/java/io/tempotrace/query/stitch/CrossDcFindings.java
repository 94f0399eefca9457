package io.tempotrace.query.stitch;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.order.Claims;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The faults of the paper's Table 11. */
public final class CrossDcFindings {
  /** Each call is compared with the whole baseline, so only the longest are. */
  private static final int MAX_JUDGED = 64;

  private CrossDcFindings() {}

  public static List<Finding> of(
      CausalGraph graph,
      Claims claims,
      CriticalPath path,
      List<Crossing> crossings,
      Stitching stitching) {
    List<Finding> findings = new ArrayList<>();
    if (!crossings.isEmpty()) {
      SlowCalls slow = new SlowCalls(graph, stitching, path);
      Map<List<Object>, Finding> worst = new LinkedHashMap<>();
      crossings.stream()
          .sorted(
              Comparator.comparingLong(
                  each -> graph.span(each.exit()).startNs() - graph.span(each.exit()).endNs()))
          .limit(MAX_JUDGED)
          .forEach(
              crossing ->
                  slow.of(crossing)
                      .forEach(
                          finding ->
                              worst.merge(
                                  List.of(finding.type(), crossing.fromDc(), crossing.toDc()),
                                  finding,
                                  (a, b) -> b.costNs() > a.costNs() ? b : a)));
      findings.addAll(worst.values());
      crossings.stream()
          .flatMap(each -> Stream.of(each.fromDc(), each.toDc()))
          .distinct()
          .filter(dc -> dc != Span.ABSENT)
          .forEach(
              dc -> failover(graph, claims, dc, stitching.baseline()).ifPresent(findings::add));
    }
    droppedContext(graph, crossings, stitching).ifPresent(findings::add);
    return findings;
  }

  private static Optional<Finding> droppedContext(
      CausalGraph graph, List<Crossing> crossings, Stitching stitching) {
    for (Crossing crossing : crossings) {
      String way =
          " between "
              + Crossing.place(crossing.fromDc())
              + " and "
              + Crossing.place(crossing.toDc());
      if (crossing.inferred()) {
        return dropped(
            "rejoined",
            Confidence.LIKELY,
            "The trace headers were lost"
                + way
                + "; the halves were joined by "
                + (crossing.basis() == Call.Basis.REQUEST_ID
                    ? "their request id."
                    : "their addresses, sizes and times."));
      } else if (crossing.call() != null
          && forgot(
              graph.span(crossing.exit()).logicalTime(),
              graph.span(crossing.entry()).logicalTime())) {
        return dropped(
            "tt_ext",
            Confidence.LIKELY,
            "x-tempo-trace-ext was lost" + way + ", though traceparent came through.");
      }
    }
    return stitching.apart().stream()
        .findFirst()
        .flatMap(
            apart ->
                dropped(
                    "left_apart",
                    Confidence.AMBIGUOUS,
                    "The trace headers were lost between the data centres, and "
                        + apart.candidates()
                        + " calls fit, so the halves were left apart. Let x-request-id through to tell them apart."));
  }

  /** A sketch only ever gains participants on its way. */
  private static boolean forgot(@Nullable LogicalTime sent, @Nullable LogicalTime received) {
    return sent != null
        && received != null
        && sent.isInformative()
        && sent.levels().size() == received.levels().size()
        && !sent.levels().get(0).isSubsetOf(received.levels().get(0));
  }

  private static Optional<Finding> dropped(String kind, Confidence confidence, String summary) {
    return Optional.of(
        new Finding(
            Finding.Type.CONTEXT_DROPPED,
            kind,
            List.of(),
            List.of(),
            0,
            confidence,
            summary,
            Map.of()));
  }

  /** Most of a data centre's clocks are degraded at once, and were not before. */
  private static Optional<Finding> failover(
      CausalGraph graph, Claims claims, int dc, List<Call> baseline) {
    Set<String> bounded = new HashSet<>();
    Set<String> degraded = new TreeSet<>();
    long widestNs = 0;
    for (int span = 0; span < graph.size(); span++) {
      ClockClaim claim = claims.of(span);
      String node = graph.node(span);
      // A source that the policy merely distrusts is no failover.
      if (node != null
          && graph.origin(span).dc() == dc
          && claim.bounded()
          && claims.context().policy().trusted().contains(claim.source())) {
        bounded.add(node);
        if (claim.quality() == ClockQuality.DEGRADED) {
          degraded.add(node);
          widestNs = Math.max(widestNs, claim.uncertaintyNs());
        }
      }
    }
    List<ClockQuality> before =
        baseline.stream()
            .flatMap(call -> Stream.of(call.exit(), call.entry()))
            .filter(each -> each.dc() == dc)
            .sorted(Comparator.comparingLong(Boundary::startNs))
            .map(each -> each.span().clock().quality())
            .toList();
    // Hosts notice at different times, so the call before this one breaks a tie.
    int justBefore =
        !before.isEmpty() && before.get(before.size() - 1) == ClockQuality.DEGRADED ? 1 : 0;
    if (degraded.isEmpty()
        || 2 * degraded.size() + justBefore <= bounded.size()
        || (!before.isEmpty() && !before.contains(ClockQuality.OK))) {
      return Optional.empty();
    }
    boolean several = degraded.size() > 1;
    return Optional.of(
        new Finding(
            Finding.Type.GRANDMASTER_FAILOVER,
            "holdover",
            List.of(),
            List.copyOf(degraded),
            0,
            several ? Confidence.LIKELY : Confidence.AMBIGUOUS,
            "In data centre %d, %d of the trace's %d clocks are degraded, with bounds of up to %s, as in a grandmaster failover.%s"
                .formatted(
                    dc,
                    degraded.size(),
                    bounded.size(),
                    Durations.describe(widestNs),
                    several ? "" : " One host's own fault would look the same."),
            Map.of("dc", (long) dc, "bound_ns", widestNs)));
  }
}
