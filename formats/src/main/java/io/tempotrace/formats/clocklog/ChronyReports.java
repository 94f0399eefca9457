package io.tempotrace.formats.clocklog;

import io.tempotrace.core.health.Reading;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code chronyc tracking}, as text or as CSV, and the lines of chrony's tracking.log. */
final class ChronyReports {
  private static final Pattern LOG_LINE =
      Pattern.compile("\\d{4}-\\d\\d-\\d\\d\\s+\\d\\d:\\d\\d:\\d\\d(\\s+\\S+){5}\\s+[N+?-]\\s.*");
  private static final Pattern CSV = Pattern.compile("[0-9A-F]{8}(,[^,]*){13}");
  private static final Pattern FIELD =
      Pattern.compile(
          "(Reference ID|Ref time \\(UTC\\)|System time|Residual freq|Skew|Root delay"
              + "|Root dispersion|Update interval|Leap status)\\s*:\\s*(.+)");
  private static final Pattern NAMED = Pattern.compile(".*\\((.+)\\)");
  private static final DateTimeFormatter REFERENCE_TIME =
      DateTimeFormatter.ofPattern("EEE MMM d HH:mm:ss yyyy", Locale.ENGLISH);

  /** The {@code local} directive makes chrony call itself synchronised with no source. */
  private static final Pattern NO_SOURCE =
      Pattern.compile("(7F7F0101|127\\.127\\.1\\.1|00000000|0\\.0\\.0\\.0)\\b.*");

  private static final long MIN_INTERVAL_NS = 1_000_000_000;
  private static final int MAX_SOURCE = 255;

  private final Consumer<LogEntry> out;
  private final Map<String, String> fields = new HashMap<>();

  ChronyReports(Consumer<LogEntry> out) {
    this.out = out;
  }

  void line(String line) {
    try {
      Matcher field = FIELD.matcher(line);
      if (field.matches()) {
        field(field.group(1), field.group(2));
      } else if (LOG_LINE.matcher(line).matches()) {
        logLine(line.split("\\s+", -1));
      } else if (CSV.matcher(line).matches()) {
        csv(line.split(",", -1));
      }
    } catch (NumberFormatException | DateTimeException | ArithmeticException e) {
      fields.clear(); // A damaged report is no report.
    }
  }

  private void field(String name, String value) {
    if (name.equals("Reference ID")) {
      fields.clear();
    }
    fields.put(name, value);
    if (!name.equals("Leap status")) {
      return;
    }
    String reference = text("Reference ID");
    Matcher named = NAMED.matcher(reference);
    long offsetNs = first("System time", 9) * (text("System time").contains("slow") ? -1 : 1);
    reply(
        new Reading.Tracking(
            source(named.matches() ? named.group(1) : ""),
            isSynchronised(reference, value),
            offsetNs,
            bound(offsetNs, first("Root dispersion", 9), first("Root delay", 9)),
            Math.abs(first("Skew", 3)) + Math.abs(first("Residual freq", 3)),
            nanos(
                LocalDateTime.parse(
                    text("Ref time (UTC)").replaceAll("\\s+", " "), REFERENCE_TIME)),
            Math.max(MIN_INTERVAL_NS, first("Update interval", 9))));
    fields.clear();
  }

  private void csv(String[] cells) {
    // The column is the correction still to be made, so a slow clock is positive.
    long offsetNs = -Numbers.scaled(cells[4], 9);
    reply(
        new Reading.Tracking(
            source(cells[1]),
            isSynchronised(cells[0], cells[13]),
            offsetNs,
            bound(offsetNs, Numbers.scaled(cells[11], 9), Numbers.scaled(cells[10], 9)),
            Math.abs(Numbers.scaled(cells[9], 3)) + Math.abs(Numbers.scaled(cells[8], 3)),
            Numbers.scaled(cells[3], 9),
            Math.max(MIN_INTERVAL_NS, Numbers.scaled(cells[12], 9))));
  }

  private void logLine(String[] cells) {
    // Releases before 3.2 end at "Rem. corr."; any other length is a line cut short.
    if (cells.length != 11 && !(cells.length == 14 && cells[13].matches(".*[eE][-+]\\d\\d"))) {
      return;
    }
    long timeNs = nanos(LocalDateTime.parse(cells[0] + "T" + cells[1]));
    Reading tracking =
        new Reading.Tracking(
            source(cells[2]),
            !cells[7].equals("?") && !NO_SOURCE.matcher(cells[2]).matches(),
            Numbers.scaled(cells[6], 9),
            cells.length == 14 ? Math.abs(Numbers.scaled(cells[13], 9)) : -1,
            Math.abs(Numbers.scaled(cells[5], 3)),
            timeNs,
            0);
    out.accept(new LogEntry("", "chronyd", LogEntry.TimeBase.UTC, timeNs, List.of(tracking)));
  }

  private void reply(Reading tracking) {
    out.accept(LogEntry.reply("chronyc", List.of(tracking)));
  }

  private static boolean isSynchronised(String reference, String leapStatus) {
    return leapStatus.matches("Normal|(Insert|Delete) second")
        && !NO_SOURCE.matcher(reference).matches();
  }

  private static long bound(long offsetNs, long dispersionNs, long delayNs) {
    return Math.abs(offsetNs) + Math.abs(dispersionNs) + (Math.abs(delayNs) + 1) / 2;
  }

  private static String source(String name) {
    return name.substring(0, Math.min(name.length(), MAX_SOURCE));
  }

  private static long nanos(LocalDateTime utc) {
    return Numbers.scaled(Long.toString(Math.max(0, utc.toEpochSecond(ZoneOffset.UTC))), 9);
  }

  private long first(String name, int power) {
    return Numbers.scaled(text(name).split("\\s", 2)[0], power);
  }

  private String text(String name) {
    String value = fields.get(name);
    if (value == null) {
      throw new NumberFormatException("no " + name);
    }
    return value;
  }
}
