package io.tempotrace.gateway.report;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.order.EdgeChecks;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** What a report says about a trace's clocks: whether they allow its answer. */
final class ClockLine {
  private ClockLine() {}

  static String of(Analysis analysis) {
    List<NodeClock> clocks = analysis.alignment().clocks();
    if (clocks.size() < 2) {
      return clocks.isEmpty() ? "Clocks: unknown; the spans name no host." : "Clocks: one host.";
    }
    NodeClock furthest =
        Collections.max(clocks, Comparator.comparingLong(clock -> Math.abs(clock.offsetNs())));
    EdgeChecks.Totals edges = analysis.edges().totals();
    long trustedNs =
        analysis.path().segments().stream()
            .filter(analysis::trusted)
            .mapToLong(PathSegment::durationNs)
            .sum();
    String offset =
        furthest.offsetNs() == 0
            ? "no offset found"
            : "%s is %s %s %s"
                .formatted(
                    Excerpts.shorten(furthest.node(), 24),
                    Durations.describe(Math.abs(furthest.offsetNs())),
                    furthest.offsetNs() > 0 ? "ahead of" : "behind",
                    Excerpts.shorten(furthest.reference(), 24));
    String inversions =
        edges.inverted() == 0
            ? "no inversions"
            : String.format(
                Locale.ROOT,
                "inversions %,d, corrected %,d",
                edges.inverted(),
                edges.invertedWhenCorrected());
    return "Clocks: %s%s; %s; %d%% of the path trusted."
        .formatted(
            offset,
            analysis.corrected() ? "" : " (not applied)",
            inversions,
            Math.round(100.0 * trustedNs / Math.max(1, analysis.path().durationNs())));
  }
}
