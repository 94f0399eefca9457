package io.tempotrace.formats.clocklog;

import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Reads the lines of one stream from linuxptp or chrony, in any mix. What it does not know it
 * passes over, as most of a syslog is about other things.
 */
public final class ClockLogParser {
  public static final int MAX_LINE = 1024;

  /** journalctl and grep colour their output. */
  private static final Pattern COLOUR = Pattern.compile("\\e\\[[0-9;:]*[mK]");

  private final Consumer<LogEntry> out;
  private final PmcReplies pmc;
  private final ChronyReports chrony;

  public ClockLogParser(Consumer<LogEntry> out) {
    this.out = out;
    pmc = new PmcReplies(out);
    chrony = new ChronyReports(out);
  }

  public void line(String raw) {
    if (raw.length() > MAX_LINE) {
      return;
    }
    // Text pasted from a web page has no-break spaces; joined files have a mark in the middle.
    String line =
        COLOUR
            .matcher(raw)
            .replaceAll("")
            .replace('\u00A0', ' ')
            .replace('\uFEFF', ' ')
            .replace('\u2212', '-')
            .strip();
    LogEntry entry = LinuxptpLines.parse(line);
    if (entry != null) {
      out.accept(entry);
    } else if (!pmc.line(line)) {
      chrony.line(line);
    }
  }

  /** The stream, or one run of a polled tool, has ended. */
  public void finish() {
    pmc.finish();
  }
}
