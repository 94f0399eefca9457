package io.tempotrace.formats.clocklog;

import io.tempotrace.core.health.Reading;
import java.util.List;

/**
 * What one log line or one reply said.
 *
 * @param host as syslog names it, or ""
 * @param program the daemon or tool that wrote it
 */
public record LogEntry(
    String host, String program, TimeBase base, long timeNs, List<Reading> readings) {
  /** The clock that stamped an entry. */
  public enum TimeBase {
    /** linuxptp's: time since the boot. */
    MONOTONIC,
    UTC,
    /** The replies of pmc and chronyc carry no time. */
    NONE
  }

  static LogEntry reply(String program, List<Reading> readings) {
    return new LogEntry("", program, TimeBase.NONE, 0, List.copyOf(readings));
  }
}
