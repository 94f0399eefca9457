package io.tempotrace.formats.clocklog;

import io.tempotrace.core.health.Reading;
import io.tempotrace.core.health.Reading.Daemon;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** pmc's replies: a heading that names the clock and the data set, then a field on each line. */
final class PmcReplies {
  private static final Pattern HEADING =
      Pattern.compile(
          "([0-9a-f.]{18})-(\\d{1,5})\\s+seq\\s+\\d+\\s+RESPONSE\\s+MANAGEMENT\\s+(\\w+)");
  private static final Pattern FIELD = Pattern.compile("([\\w.]{1,48})\\s+(\\S{1,64})");
  private static final int MAX_FIELDS = 64;

  /** The last field of each data set that we read, so that a live reply need not wait. */
  private static final Map<String, String> LAST_FIELD =
      Map.of(
          "TIME_STATUS_NP", "gmIdentity",
          "CURRENT_DATA_SET", "meanPathDelay",
          "PARENT_DATA_SET", "grandmasterIdentity",
          "TIME_PROPERTIES_DATA_SET", "timeSource",
          "GRANDMASTER_SETTINGS_NP", "timeSource",
          "PORT_DATA_SET", "versionNumber",
          "PORT_PROPERTIES_NP", "interface");

  /** IEEE 1588's clockAccuracy, from 0x20 on. */
  private static final double[] ACCURACY_NS = {
    25, 100, 250, 1e3, 2.5e3, 1e4, 2.5e4, 1e5, 2.5e5, 1e6, 2.5e6, 1e7, 2.5e7, 1e8, 2.5e8, 1e9, 1e10
  };

  private final Consumer<LogEntry> out;
  private final Map<String, String> fields = new HashMap<>();
  private String clock = "";
  private String port = "";
  private String dataSet = "";
  private long lastIngressNs;
  private String ownGrandmaster = "";

  PmcReplies(Consumer<LogEntry> out) {
    this.out = out;
  }

  /** Whether the line was part of a reply. */
  boolean line(String line) {
    Matcher match = HEADING.matcher(line);
    if (match.matches()) {
      finish();
      clock = match.group(1);
      port = match.group(2);
      dataSet = match.group(3);
      return true;
    } else if (dataSet.isEmpty() || !match.usePattern(FIELD).matches()) {
      return false;
    }
    fields.put(match.group(1), match.group(2));
    if (match.group(1).equals(LAST_FIELD.get(dataSet)) || fields.size() > MAX_FIELDS) {
      finish();
    }
    return true;
  }

  void finish() {
    List<Reading> readings = readings();
    fields.clear();
    dataSet = "";
    if (!readings.isEmpty()) {
      out.accept(LogEntry.reply("pmc", readings));
    }
  }

  private List<Reading> readings() {
    try {
      return switch (dataSet) {
        case "TIME_STATUS_NP" -> status();
        case "CURRENT_DATA_SET" ->
            List.of(number("stepsRemoved") == 0 ? best(clock) : offset("offsetFromMaster"));
        case "PARENT_DATA_SET" -> parent();
        case "GRANDMASTER_SETTINGS_NP" -> List.of(announced(clock, "clockClass", "clockAccuracy"));
        case "TIME_PROPERTIES_DATA_SET" -> timescale();
        case "PORT_DATA_SET", "PORT_PROPERTIES_NP" -> portState();
        default -> List.of();
      };
    } catch (NumberFormatException e) {
      return List.of(); // Cut short or damaged.
    }
  }

  private List<Reading> status() {
    if (text("gmPresent").equalsIgnoreCase("false")) {
      return List.of(best(clock));
    }
    List<Reading> readings = new ArrayList<>(List.of(best(text("gmIdentity"))));
    long ingressNs = number("ingress_time");
    // ptp4l repeats its last offset for as long as no sync message arrives.
    if (ingressNs != 0 && ingressNs != lastIngressNs && !ownGrandmaster.equals(clock)) {
      readings.add(offset("master_offset"));
      readings.add(new Reading.SyncArrival(ingressNs));
    }
    lastIngressNs = ingressNs;
    return readings;
  }

  private List<Reading> parent() {
    // A boundary clock in holdover can be its own parent and still name the old grandmaster.
    if (text("parentPortIdentity").startsWith(clock)) {
      return List.of(best(clock), announced(clock, "gm.ClockClass", "gm.ClockAccuracy"));
    }
    String identity = text("grandmasterIdentity");
    return List.of(best(identity), announced(identity, "gm.ClockClass", "gm.ClockAccuracy"));
  }

  private Reading announced(String identity, String classField, String accuracyField) {
    int code = Integer.decode(text(accuracyField));
    boolean known = code >= 0x17 && code < 0x20 + ACCURACY_NS.length;
    long accuracyNs = known ? (long) ACCURACY_NS[Math.max(0, code - 0x20)] : -1;
    return new Reading.Announced(
        identity, Integer.parseInt(text(classField)), accuracyNs, identity.equals(clock));
  }

  private List<Reading> timescale() {
    // Without a master these are the clock's own defaults, and confirm nothing.
    return ownGrandmaster.equals(clock)
        ? List.of()
        : List.of(
            new Reading.Timescale(
                Short.parseShort(text("currentUtcOffset")), number("ptpTimescale") == 1));
  }

  private List<Reading> portState() {
    Reading state =
        new Reading.Port(Daemon.PMC, clock, port, "", PortStates.canonical(text("portState")));
    return fields.containsKey("timestamping")
        ? List.of(
            state, new Reading.Timestamping(!text("timestamping").matches("SOFTWARE|LEGACY.*")))
        : List.of(state);
  }

  private Reading best(String identity) {
    boolean own = identity.equals(clock);
    if (own || ownGrandmaster.equals(clock)) {
      ownGrandmaster = own ? clock : "";
    }
    return new Reading.Grandmaster(Daemon.PMC, clock, identity, own);
  }

  private Reading offset(String field) {
    return new Reading.Offset(
        Daemon.PMC, clock, number(field), Reading.Servo.UNSTATED, Double.NaN, 0);
  }

  private long number(String field) {
    return Numbers.scaled(text(field), 0);
  }

  private String text(String field) {
    String value = fields.get(field);
    if (value == null) {
      throw new NumberFormatException("no " + field);
    }
    return value;
  }
}
