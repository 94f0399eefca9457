package io.tempotrace.formats.clocklog;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.health.Reading;
import io.tempotrace.core.health.Reading.Daemon;
import io.tempotrace.core.health.Reading.Offset;
import io.tempotrace.core.health.Reading.Servo;
import java.math.BigDecimal;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The lines of ptp4l, phc2sys and ts2phc, from standard output, syslog or the journal. */
final class LinuxptpLines {
  private static final Pattern STAMP = Pattern.compile("\\[ *(\\d{1,9}\\.\\d{3})\\]:?\\s+");
  private static final Pattern PROGRAM =
      Pattern.compile("\\b(ptp4l|phc2sys|ts2phc)(?:\\[(\\d{1,10})\\])?(?=:|$| +\\d+ - )");
  private static final Pattern HOST =
      Pattern.compile("(?:\\d\\d:\\d\\d:\\d\\d\\S*|\\d\\]) +([\\w.-]+) +[\\w.-]+(?:\\[\\d+\\])?: ");
  private static final Pattern TAG = Pattern.compile("\\[([^\\]]*?)(?::\\d)?\\]\\s*");

  private static final String NUMBER = "([-+]?\\d{1,19})";
  private static final Pattern OFFSET =
      pattern(
          "(?:(\\S+) )??(?:(master|phc|sys) )?offset # s([0-3]) freq #"
              + "(?: (?:path )?delay #)?( holdover)?$");
  private static final Pattern SUMMARY =
      pattern("(?:(\\S+) )?rms # max # freq # \\+/- #(?: delay # \\+/- #)?$");
  private static final Pattern PORT =
      pattern("port (\\d{1,5})( \\([^)]{1,64}\\))?: ([A-Z_]{1,20}) to ([A-Z_]{1,20}) on ");
  private static final Pattern BEST =
      pattern("selected (?:best master clock (\\S{1,64})$|local clock (\\S{1,64}) as best master)");
  private static final Pattern DEVICE = pattern("(?:selected|Switched to) /dev/ptp\\d+ as PTP");
  private static final Pattern UTC_OFFSET = pattern("updating UTC offset to (\\d{1,3})$");

  private LinuxptpLines() {}

  private static Pattern pattern(String words) {
    return Pattern.compile("(?<!\\S)" + words.replace("#", NUMBER).replace(" ", "\\s+"));
  }

  static @Nullable LogEntry parse(String line) {
    Matcher stamp = STAMP.matcher(line);
    if (!stamp.find()) {
      return null;
    }
    String prefix = line.substring(0, stamp.start());
    Matcher named = PROGRAM.matcher(prefix);
    boolean hasName = named.find();
    // `journalctl -o cat` leaves the name out.
    if (!hasName && !prefix.isEmpty()) {
      return null;
    }
    String message = line.substring(stamp.end());
    String instance = hasName ? requireNonNullElse(named.group(2), "") : "";
    Matcher tag = TAG.matcher(message);
    if (tag.lookingAt()) {
      instance = tag.group(1);
      message = message.substring(tag.end());
    }
    String program = hasName ? named.group(1) : guessProgram(message);
    Reading reading;
    try {
      reading = program.equals("ptp4l") ? ptp4l(instance, message) : servo(program, message);
    } catch (NumberFormatException e) {
      return null;
    }
    Matcher host = HOST.matcher(prefix);
    return reading == null
        ? null
        : new LogEntry(
            host.find() ? host.group(1) : "",
            program,
            LogEntry.TimeBase.MONOTONIC,
            new BigDecimal(stamp.group(1)).movePointRight(9).longValue(),
            List.of(reading));
  }

  private static String guessProgram(String message) {
    if (message.contains("phc offset")
        || message.contains("sys offset")
        || message.contains(Offset.SYSTEM_CLOCK)) {
      return "phc2sys";
    }
    return message.contains(" freq ") && !message.contains("delay") && !message.contains("rms")
        ? "ts2phc"
        : "ptp4l";
  }

  private static @Nullable Reading ptp4l(String instance, String message) {
    Matcher match = OFFSET.matcher(message);
    if (match.find()) {
      // A line that was cut short lacks its delay.
      return match.group(6) == null
          ? null
          : offset(Daemon.PTP4L, tagged(instance, message, "master"), match, 0);
    } else if (match.usePattern(SUMMARY).find(0)) {
      return summary(Daemon.PTP4L, tagged(instance, message, "rms"), match, 0);
    } else if (match.usePattern(PORT).find(0)) {
      // Port 0 is the management socket.
      return match.group(1).equals("0")
          ? null
          : new Reading.Port(
              Daemon.PTP4L,
              tagged(instance, message, "port"),
              match.group(1) + requireNonNullElse(match.group(2), ""),
              PortStates.canonical(match.group(3)),
              PortStates.canonical(match.group(4)));
    } else if (match.usePattern(BEST).find(0)) {
      boolean own = match.group(1) == null;
      return new Reading.Grandmaster(
          Daemon.PTP4L, tagged(instance, message, "selected"), match.group(own ? 2 : 1), own);
    } else if (match.usePattern(UTC_OFFSET).find(0)) {
      return new Reading.Timescale(Integer.parseInt(match.group(1)), true);
    }
    return match.usePattern(DEVICE).find(0) ? new Reading.Timestamping(true) : null;
  }

  /** A message_tag need not be in brackets: it is whatever precedes the message's first word. */
  private static String tagged(String instance, String message, String firstWord) {
    int at = message.lastIndexOf(firstWord + " ");
    return at > 0 ? message.substring(0, at).strip() : instance;
  }

  private static @Nullable Reading servo(String program, String message) {
    Daemon daemon = program.equals("ts2phc") ? Daemon.TS2PHC : Daemon.PHC2SYS;
    Matcher match = OFFSET.matcher(message);
    if (match.find()) {
      // In holdover ts2phc measures against its own guess.
      return match.group(7) != null
          ? null
          : offset(daemon, clock(match), match, readError(match.group(6)));
    }
    return match.usePattern(SUMMARY).find(0)
        ? summary(daemon, clock(match), match, readError(match.group(6)))
        : null;
  }

  /** Before version 2, phc2sys did not name the clock. */
  private static String clock(Matcher match) {
    return requireNonNullElse(match.group(1), Offset.SYSTEM_CLOCK);
  }

  /** phc2sys reads the card's clock at some point within its delay, and assumes the middle. */
  private static long readError(@Nullable String delay) {
    return delay == null ? 0 : (Math.abs(nanos(delay)) + 1) / 2;
  }

  private static Offset offset(Daemon daemon, String clock, Matcher match, long readErrorNs) {
    Servo servo =
        switch (match.group(4)) {
          case "0" -> Servo.UNLOCKED;
          case "1" -> Servo.STEPPED;
          default -> Servo.LOCKED;
        };
    return new Offset(
        daemon,
        clock,
        nanos(match.group(3)),
        servo,
        Double.parseDouble(match.group(5)),
        readErrorNs);
  }

  private static Offset summary(Daemon daemon, String clock, Matcher match, long readErrorNs) {
    return new Offset(
        daemon,
        clock,
        nanos(match.group(3)),
        Servo.UNSTATED,
        Double.parseDouble(match.group(4)),
        readErrorNs);
  }

  private static long nanos(String text) {
    return Numbers.scaled(text, 0);
  }
}
