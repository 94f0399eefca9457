package io.tempotrace.gateway.report;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.criticalpath.PathShares;
import io.tempotrace.query.findings.Finding;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One screen about one trace, with the answer first. */
public final class TraceReport {
  private static final int NAME_WIDTH = 56;
  private static final int BAR_WIDTH = 24;
  private static final int MAX_ROUTE_STOPS = 7;
  private static final int MAX_FINDINGS = 2;

  private final PrintWriter out;
  private final Analysis analysis;
  private final CriticalPath path;
  private final int rowsPerTable;

  public TraceReport(PrintWriter out, Analysis analysis, int rowsPerTable) {
    this.out = out;
    this.analysis = analysis;
    this.path = analysis.path();
    this.rowsPerTable = rowsPerTable;
  }

  public void print() {
    List<PathShares.Share<String>> places = PathShares.by(path, this::place);
    String name = Excerpts.shorten(analysis.root().name(), 40);
    List<PathShares.Share<String>> operations = PathShares.by(path, this::operation);
    boolean hung = Finding.anyHang(analysis.findings());
    String share =
        places.isEmpty()
            ? "."
            : places.size() == 1 ? largest(operations, "in") : largest(places, "on");
    out.println(
        hung
            ? "The job is waiting, and has not finished."
            : (name.isEmpty() ? "The trace" : name)
                + " took "
                + Durations.describe(path.durationNs())
                + share);
    analysis.findings().stream()
        .limit(MAX_FINDINGS)
        .forEach(
            finding ->
                out.println(
                    "! "
                        + Excerpts.printable(finding.summary())
                        + " ("
                        + Labels.of(finding.confidence())
                        + ")"));
    if (analysis.findings().size() > MAX_FINDINGS) {
      out.println(
          "! And "
              + (analysis.findings().size() - MAX_FINDINGS)
              + " more findings; --json has them all.");
    }
    out.printf(
        "Trace %s, %,d %s%n",
        analysis.traceId(),
        analysis.graph().size(),
        analysis.graph().size() == 1 ? "span" : "spans");
    analysis.gaps().forEach(gap -> out.println("Gap: " + Excerpts.shorten(gap.summary(), 150)));
    out.println(ClockLine.of(analysis));
    long lastEndNs =
        IntStream.range(0, analysis.graph().size())
            .mapToLong(analysis.times()::end)
            .max()
            .orElse(0);
    if (lastEndNs - path.endNs() > path.durationNs() / 10) {
      out.println(
          "Off the path: spans that nothing waited for run on for "
              + Durations.describe(lastEndNs - path.endNs())
              + ".");
    }
    if (!places.isEmpty() && !hung) {
      route();
      boolean ranked =
          path.segments().stream().anyMatch(segment -> span(segment).rank() != Span.ABSENT);
      table(ranked ? "By rank" : "By service", places);
      table("By operation", operations);
    }
  }

  private String largest(List<PathShares.Share<String>> shares, String preposition) {
    return "; "
        + percent(shares.get(0).durationNs())
        + " of its critical path is "
        + preposition
        + " "
        + shares.get(0).key()
        + ".";
  }

  /** The places that the path passes through, leaving out the briefest visits. */
  private void route() {
    List<PathShares.Share<String>> visits = new ArrayList<>();
    path.segments().forEach(segment -> extend(visits, place(segment), segment.durationNs()));
    long shortestNs =
        visits.stream()
            .map(PathShares.Share::durationNs)
            .sorted(Comparator.reverseOrder())
            .limit(MAX_ROUTE_STOPS)
            .min(Long::compare)
            .orElse(0L);
    List<PathShares.Share<String>> stops = new ArrayList<>();
    visits.stream()
        .filter(visit -> visit.durationNs() >= shortestNs)
        .limit(MAX_ROUTE_STOPS)
        .forEach(visit -> extend(stops, visit.key(), visit.durationNs()));
    if (stops.size() > 1) {
      out.println(
          "Path: "
              + Excerpts.shorten(
                  stops.stream().map(PathShares.Share::key).collect(Collectors.joining(" > ")),
                  93));
    }
    out.println(
        "Time: "
            + PathShares.by(path, PathSegment::kind).stream()
                .map(share -> Durations.describe(share.durationNs()) + " " + Labels.of(share.key()))
                .collect(Collectors.joining(", ")));
  }

  private static void extend(List<PathShares.Share<String>> visits, String place, long durationNs) {
    boolean same = !visits.isEmpty() && visits.get(visits.size() - 1).key().equals(place);
    visits.add(
        new PathShares.Share<>(
            place, durationNs + (same ? visits.remove(visits.size() - 1).durationNs() : 0)));
  }

  private void table(String title, List<PathShares.Share<String>> shares) {
    out.println();
    out.println(title);
    TextTable table = new TextTable(column -> column < 2);
    int shown = shares.size() <= rowsPerTable ? shares.size() : rowsPerTable - 1;
    shares.stream().limit(shown).forEach(share -> row(table, share.durationNs(), share.key()));
    if (shown < shares.size()) {
      row(
          table,
          shares.stream().skip(shown).mapToLong(PathShares.Share::durationNs).sum(),
          (shares.size() - shown) + " others");
    }
    table.print(out, "  ");
  }

  private void row(TextTable table, long durationNs, String label) {
    table.row(
        Durations.describe(durationNs),
        percent(durationNs),
        "#".repeat((int) Math.round(share(durationNs) * BAR_WIDTH)),
        label);
  }

  private String place(PathSegment segment) {
    if (segment.wan() != null) {
      return "the WAN";
    }
    Span span = span(segment);
    String who =
        span.rank() != Span.ABSENT
            ? "rank " + span.rank()
            : requireNonNullElse(span.origin().service(), "an unnamed service");
    boolean nodeSaysMore = span.node() != null && !span.node().equals("rank-" + span.rank());
    return Excerpts.shorten(nodeSaysMore ? who + " (" + span.node() + ")" : who, NAME_WIDTH);
  }

  private String operation(PathSegment segment) {
    Span span = span(segment);
    if (segment.kind() == PathSegment.Kind.UNOBSERVED || segment.wan() != null) {
      return analysis.nameOf(segment);
    } else if (span.membership() != null && span.membership().op() != CollectiveOp.OTHER) {
      return Labels.of(span.membership().op()) + " (transfer)";
    }
    return Excerpts.shorten(span.name().replaceFirst("^void ", ""), NAME_WIDTH);
  }

  private Span span(PathSegment segment) {
    return analysis.graph().span(segment.span());
  }

  private double share(long durationNs) {
    return (double) durationNs / path.durationNs();
  }

  private String percent(long durationNs) {
    return Math.round(100 * share(durationNs)) + "%";
  }
}
