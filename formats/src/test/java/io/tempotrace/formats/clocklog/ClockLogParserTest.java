package io.tempotrace.formats.clocklog;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.health.HostTimeline.Period;
import io.tempotrace.core.health.Reading;
import io.tempotrace.core.health.Reading.Daemon;
import io.tempotrace.core.health.Reading.Offset;
import io.tempotrace.core.health.Reading.Servo;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.formats.clocklog.ClockLogs.HostLog;
import io.tempotrace.formats.input.InputFile;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClockLogParserTest {
  private static final String LINUXPTP =
      """
      ptp4l[10.000]: [a:5] port 1 (eth0): UNCALIBRATED to SLAVE on MASTER_CLOCK_SELECTED
      ptp4l[10.100]: [a:6] master offset        -12 s2 freq    +310 path delay       -7
      phc2sys[10.200]: CLOCK_REALTIME phc offset   9 s2 freq   -44 delay    501
      ts2phc[10.300]: /dev/ptp1 offset 1 s2 freq +0
      ptp4l[11.100]: [a:6] rms   30 max   55 freq   +300 +/-  10 delay   -7 +/-   0
      ptp4l[12.000]: [a:5] port 1 (eth0): SLAVE to FAULTY on FAULT_DETECTED (FT_UNSPECIFIED)
      """;
  private static final String PMC =
      """
      sending: GET TIME_STATUS_NP
        aabbcc.fffe.000001-0 seq 0 RESPONSE MANAGEMENT TIME_STATUS_NP
          master_offset   -8
          ingress_time    1800000000000000000
          gmPresent       true
          gmIdentity      aabbcc.fffe.000002
      """;
  private static final String CHRONYC =
      """
      Reference ID    : C0000201 (time.example)
      Stratum         : 3
      Ref time (UTC)  : Fri Jan 15 08:00:00 2027
      System time     : 0.000020000 seconds slow of NTP time
      Residual freq   : -0.001 ppm
      Skew            : 0.006 ppm
      Root delay      : 0.002000000 seconds
      Root dispersion : 0.003000000 seconds
      Update interval : 64.0 seconds
      Leap status     : Normal
      """;
  private static final String CSV =
      "C0000201,time.example,3,1800000000.000000000,0.000020000,0.000001,0.000002,-16.001,-0.001,"
          + "0.006,0.002000000,0.003000000,64.0,Normal\n";
  private static final String TRACKING =
      "2027-01-15 08:00:00 192.0.2.1 2 5.5 0.010 -6.5e-06 N 1 1.7e-06 2.5e-08 1.0e-03 2.1e-04"
          + " 9.000e-04\n";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ptp4l[52.125]:|''|''",
        "ptp4l[52.125]: [ptp4l.1.config:6]|''|ptp4l.1.config",
        "ptp4l[52.125]: eth0-tag|''|eth0-tag",
        "Apr  1 17:16:46 gpu7 ptp4l[461]: [52.125]|gpu7|461",
        "Apr 11 17:16:46 gpu7 ptp4l: [52.125]|gpu7|''",
        "Apr 11 17:16:46 gpu7 ptp4l[461]: ptp4l[52.125]:|gpu7|461",
        "2027-01-15T08:00:00.123456+00:00 gpu7.example ptp4l[461]: [52.125] [x]|gpu7.example|x",
        "[   52.125301] gpu7 ptp4l[461]: [52.125]|gpu7|461",
        "2027-01-15T08:00:00.1Z stdout F ptp4l[52.125]:|''|''",
        "[52.125]|''|''"
      })
  void readsAnOffsetBehindEveryPrefix(String prefix, String host, String instance) {
    assertThat(parse(prefix + " master offset   -12 s2 freq  +310 path delay   -7"))
        .containsExactly(
            new LogEntry(
                host,
                "ptp4l",
                LogEntry.TimeBase.MONOTONIC,
                52_125_000_000L,
                List.of(new Offset(Daemon.PTP4L, instance, -12, Servo.LOCKED, 310, 0))));
  }

  @Test
  void readsTheOtherDaemonsAndSummaries() {
    assertThat(
            readings(
                """
                phc2sys[1.000]: phc offset -9 s1 freq -44 delay 501
                phc2sys[1.000]: eth1 sys offset 3 s0 freq +1
                phc2sys[1.000]: CLOCK_REALTIME rms 5 max 11 freq -40 +/- 3 delay 500 +/- 2
                ts2phc[1.000]: eth0 master offset 2 s3 freq +7
                ts2phc[1.000]: /dev/ptp1 offset 0 s2 freq +7 holdover
                ptp4l[1.000]: rms 30 max 55 freq +300 +/- 10
                ptp4l[1.000]: master offset 12 s2 freq +3
                kernel[1.000]: master offset 12 s2 freq +3 path delay 1
                """))
        .containsExactly(
            new Offset(Daemon.PHC2SYS, "CLOCK_REALTIME", -9, Servo.STEPPED, -44, 251),
            new Offset(Daemon.PHC2SYS, "eth1", 3, Servo.UNLOCKED, 1, 0),
            new Offset(Daemon.PHC2SYS, "CLOCK_REALTIME", 11, Servo.UNSTATED, -40, 250),
            new Offset(Daemon.TS2PHC, "eth0", 2, Servo.LOCKED, 7, 0),
            new Offset(Daemon.PTP4L, "", 55, Servo.UNSTATED, 300, 0));
  }

  @Test
  void aRepeatedPmcOffsetIsNoNewMeasurement() {
    assertThat(readings(PMC + PMC)).filteredOn(Offset.class::isInstance).hasSize(1);
  }

  @Test
  void chronycsTwoFormsAgree() {
    Reading expected =
        new Reading.Tracking(
            "time.example",
            true,
            -20_000,
            4_020_000,
            7,
            1_800_000_000_000_000_000L,
            64_000_000_000L);
    assertThat(readings(CHRONYC + CSV)).containsExactly(expected, expected);
  }

  @Test
  void chronysLocalReferenceIsNotSynchronised() {
    assertThat(readings(CSV.replace("C0000201", "7F7F0101") + TRACKING.replace(" N ", " ? ")))
        .hasSize(2)
        .noneMatch(reading -> ((Reading.Tracking) reading).synchronised());
  }

  @Test
  void encodingsAndGzipChangeNothing() throws IOException {
    ByteArrayOutputStream zipped = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(zipped)) {
      out.write(LINUXPTP.replace("\n", "\r\n").getBytes(UTF_16));
    }
    assertThat(load(zipped.toByteArray()))
        .hasSize(1)
        .isEqualTo(load(LINUXPTP.getBytes(UTF_8)))
        .isEqualTo(load(("\uFEFF" + LINUXPTP).getBytes(UTF_8)));
  }

  @Test
  void colourCodesChangeNothing() {
    assertThat(parse(LINUXPTP.replace("offset", "\033[01;31m\033[Koffset\033[m")))
        .isEqualTo(parse(LINUXPTP));
  }

  @Test
  void eachHostAndEachBootHasItsOwnHistory() {
    String line = "Apr 11 17:16:46 %s ptp4l[4]: [%d.000] master offset 1 s2 freq +3 path delay 1%n";
    String log = line.formatted("a", 900) + line.formatted("b", 5) + line.formatted("a", 7);
    assertThat(load(log.getBytes(UTF_8))).extracting(HostLog::host).containsExactly("a", "b", "a");
  }

  @Test
  void damagedLogsNeverCrashNorGiveAQualityWithoutABound() {
    for (String text : List.of(LINUXPTP, PMC, CHRONYC, CSV, TRACKING + TRACKING)) {
      for (long seed = 0; seed < 2000; seed++) {
        for (HostLog log : load(Mutations.of(text.getBytes(UTF_8), seed))) {
          for (Period period : log.history().periods()) {
            assertThat(period.minBoundNs() < 0)
                .as("seed %d", seed)
                .isEqualTo(period.quality() == ClockQuality.UNKNOWN);
          }
        }
      }
    }
  }

  private static List<HostLog> load(byte[] bytes) {
    ClockLogs logs = new ClockLogs();
    logs.offer(new InputFile("host.log", () -> new ByteArrayInputStream(bytes)));
    return logs.histories();
  }

  private static List<Reading> readings(String text) {
    return parse(text).stream().flatMap(entry -> entry.readings().stream()).toList();
  }

  private static List<LogEntry> parse(String text) {
    List<LogEntry> entries = new ArrayList<>();
    ClockLogParser parser = new ClockLogParser(entries::add);
    text.lines().forEach(parser::line);
    parser.finish();
    return entries;
  }
}
