package io.tempotrace.gateway.report;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Reporter;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Hops as lines of fixed columns, printed as they come, and then each switch's counts. */
public final class HopReport {
  private static final String LINE = "%-30s  %-7s  %3s  %10s  %5s  %5s  %12s  %5s  %8s  %s%n";

  private final PrintWriter out;
  private boolean begun;

  public HopReport(PrintWriter out) {
    this.out = out;
  }

  public void add(Report report) {
    if (!begun) {
      begun = true;
      out.printf(
          LINE,
          "time",
          "format",
          "hop",
          "switch",
          "in",
          "out",
          "residence_ns",
          "queue",
          "depth",
          "flow");
    }
    for (int i = 0; i < report.hops().size(); i++) {
      Hop hop = report.hops().get(i);
      out.printf(
          LINE,
          report.receivedNs() == 0 ? "-" : Instant.EPOCH.plusNanos(report.receivedNs()),
          report.format().label(),
          i,
          cell(hop.switchId()),
          cell(hop.ingressPort()),
          cell(hop.egressPort()),
          cell(hop.residenceNs()),
          cell(hop.queueId()),
          cell(hop.queueDepth()),
          flow(report.flow()) + (report.dropped() ? " dropped" : ""));
    }
  }

  public void finish(List<Reporter.Status> switches) {
    List<Reporter.Status> heard =
        switches.stream().filter(each -> !each.counts().equals(Counts.ZERO)).toList();
    if (!heard.isEmpty()) {
      TextTable table =
          new TextTable(column -> column >= 1 && column <= 7)
              .row(
                  "switch",
                  "received",
                  "hops",
                  "lost",
                  "late",
                  "duplicate",
                  "malformed",
                  "restarts",
                  "last problem");
      for (Reporter.Status each : heard) {
        Counts counts = each.counts();
        table.row(
            cell(each.id()) + (each.name() == null ? "" : " " + each.name()),
            cell(counts.received()),
            cell(counts.hops()),
            cell(counts.lost()),
            cell(counts.late()),
            cell(counts.duplicate()),
            cell(counts.malformed()),
            cell(counts.restarts()),
            requireNonNullElse(each.lastProblem(), ""));
      }
      if (begun) {
        out.println();
      }
      table.print(out, "");
    }
    out.flush();
  }

  private static String cell(long value) {
    return value == Hop.ABSENT ? "-" : Long.toString(value);
  }

  private static String flow(@Nullable Flow flow) {
    return flow == null
        ? "-"
        : end(flow.source(), flow.sourcePort())
            + " > "
            + end(flow.destination(), flow.destinationPort())
            + " proto "
            + flow.protocol();
  }

  private static String end(Flow.Address address, int port) {
    String text = address.toString();
    return port == 0 ? text : (text.contains(":") ? "[" + text + "]" : text) + ":" + port;
  }
}
