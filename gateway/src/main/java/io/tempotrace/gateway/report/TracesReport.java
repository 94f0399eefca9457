package io.tempotrace.gateway.report;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.analysis.Analysis;
import java.io.PrintWriter;
import java.util.Comparator;
import java.util.List;

/** One screen about any number of traces: the slowest in full, then the next few. */
public final class TracesReport {
  private static final int OTHERS = 3;

  private TracesReport() {}

  public static void print(PrintWriter out, List<Analysis> analyses) {
    if (analyses.size() <= 1) {
      analyses.forEach(analysis -> new TraceReport(out, analysis, 6).print());
      return;
    }
    List<Analysis> slowestFirst =
        analyses.stream()
            .sorted(Comparator.comparingLong(analysis -> -analysis.path().durationNs()))
            .toList();
    new TraceReport(out, slowestFirst.get(0), 4).print();
    out.printf(
        "%nThat is the slowest of %,d traces (median %s). Next; see one with --trace ID:%n",
        analyses.size(),
        Durations.describe(slowestFirst.get(analyses.size() / 2).path().durationNs()));
    TextTable table = new TextTable(column -> column == 0);
    for (Analysis other : slowestFirst.subList(1, Math.min(analyses.size(), OTHERS + 1))) {
      table.row(
          Durations.describe(other.path().durationNs()),
          other.traceId().toString(),
          Excerpts.shorten(other.root().name(), 40));
    }
    table.print(out, "  ");
  }
}
