package io.tempotrace.gateway.report;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.health.HostTimeline;
import io.tempotrace.core.health.HostTimeline.Period;
import io.tempotrace.core.health.Reading;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.clocklog.ClockLogs;
import io.tempotrace.formats.clocklog.ClockLogs.HostLog;
import io.tempotrace.formats.clocklog.LogEntry.TimeBase;
import io.tempotrace.formats.text.Excerpts;
import java.io.PrintWriter;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** A host's clock over time, for a terminal. */
public final class ClockLogReport {
  private static final int MAX_ROWS = 40;
  private static final DateTimeFormatter MILLISECONDS =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

  private record Row(long atNs, String state, String quality, String bound, String text) {}

  private ClockLogReport() {}

  public static void print(PrintWriter out, List<HostLog> logs, boolean afterText) {
    for (int i = 0; i < logs.size(); i++) {
      if (i > 0 || afterText) {
        out.println();
      }
      print(out, logs.get(i));
    }
  }

  /** One sample, as the agent prints it. */
  public static String line(ClockSample sample) {
    String line =
        String.format(
            Locale.ROOT,
            "%s  %-14s  %-8s  %9s  %s%s",
            MILLISECONDS.format(Instant.ofEpochSecond(0, sample.timeNs())),
            sample.state(),
            sample.quality(),
            bound(sample.boundNs(), sample.boundNs()),
            sample.reason().isEmpty() ? sample.source() : sample.reason(),
            sample.stepNs() == 0 ? "" : " (step of " + Durations.describe(sample.stepNs()) + ")");
    return Excerpts.printable(line).stripTrailing();
  }

  private static void print(PrintWriter out, HostLog log) {
    HostTimeline history = log.history();
    out.println(Excerpts.printable("Clock of " + log.host() + ": " + summary(log)));
    if (!history.caveat().isEmpty()) {
      out.println(history.caveat());
    }
    List<Row> rows = new ArrayList<>();
    history.events().forEach(e -> rows.add(new Row(e.atNs(), "", "", "", event(e.reading()))));
    history.periods().forEach(period -> rows.add(row(period)));
    rows.sort(Comparator.comparingLong(Row::atNs));
    String heading =
        switch (log.base()) {
          case MONOTONIC -> "Uptime (s)";
          case UTC -> "Time";
          case NONE -> "Reply";
        };
    TextTable table = new TextTable(column -> column == 0);
    table.row(heading, "State", "Quality", "Bound");
    for (int i = 0; i < rows.size(); i++) {
      Row row = rows.get(i);
      if (i < MAX_ROWS / 2 || i >= rows.size() - MAX_ROWS / 2) {
        table.row(time(log, row.atNs()), row.state(), row.quality(), row.bound(), row.text());
      } else if (i == MAX_ROWS / 2) {
        table.row("...", "", "", "", (rows.size() - MAX_ROWS) + " more rows; --json has them all");
      }
    }
    table.print(out, "  ");
  }

  private static String summary(HostLog log) {
    List<Period> periods = log.history().periods();
    Period last = periods.get(periods.size() - 1);
    long allNs = last.toNs() - periods.get(0).fromNs();
    String end = "ends " + last.state() + ", quality " + last.quality() + ".";
    List<Period> good = periods.stream().filter(p -> p.quality() == ClockQuality.OK).toList();
    if (good.isEmpty()) {
      return "never OK; " + end;
    } else if (log.base() == TimeBase.NONE || allNs == 0) {
      return end;
    }
    long goodNs = good.stream().mapToLong(period -> period.toNs() - period.fromNs()).sum();
    return String.format(
        Locale.ROOT,
        "OK for %d%% of %s; %s",
        (long) Math.floor(100 * ((double) goodNs / (double) allNs)),
        Durations.describe(allNs),
        end);
  }

  private static Row row(Period period) {
    return new Row(
        period.fromNs(),
        period.state().name(),
        period.quality().name(),
        bound(period.minBoundNs(), period.maxBoundNs()),
        period.reason().isEmpty()
            ? "last offset " + Durations.describe(period.offsetNs())
            : period.reason());
  }

  private static String bound(long minNs, long maxNs) {
    String least = Durations.describe(minNs);
    String most = Durations.describe(maxNs);
    return minNs < 0 ? "none" : least.equals(most) ? least : least + " to " + most;
  }

  private static String event(Reading reading) {
    if (reading instanceof Reading.Port port) {
      String change = (port.from().isEmpty() ? "" : port.from() + " to ") + port.to();
      return "port " + port.port() + ": " + change + of(port.instance());
    } else if (reading instanceof Reading.Grandmaster best) {
      return (best.own() ? "its own grandmaster" : "grandmaster " + best.identity())
          + of(best.instance());
    } else if (reading instanceof Reading.Announced announced) {
      return (announced.own() ? "this host announces" : "the grandmaster announces")
          + " class "
          + announced.clockClass()
          + ", accuracy "
          + (announced.accuracyNs() < 0 ? "unknown" : Durations.describe(announced.accuracyNs()));
    }
    Reading.Offset step = (Reading.Offset) reading;
    return String.format(
        Locale.ROOT,
        "step by %s at an offset of %,d ns%s",
        Labels.of(step.daemon()),
        step.offsetNs(),
        of(step.clock()));
  }

  private static String of(String instance) {
    return instance.isEmpty() ? "" : " [" + instance + "]";
  }

  /** A time as the log has it; for replies, which have none, their number. */
  private static String time(HostLog log, long atNs) {
    return switch (log.base()) {
      case MONOTONIC ->
          String.format(Locale.ROOT, "%d.%03d", atNs / 1_000_000_000, atNs / 1_000_000 % 1000);
      case UTC -> Instant.ofEpochSecond(atNs / 1_000_000_000).toString();
      case NONE -> Long.toString(atNs / ClockLogs.REPLY_NS);
    };
  }
}
