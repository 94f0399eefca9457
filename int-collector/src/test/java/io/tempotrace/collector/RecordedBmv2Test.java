package io.tempotrace.collector;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CapturedReports;
import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.decode.StackMarks;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.collector.switches.Reporters;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What our P4 program sent from BMv2 1.15.5, as {@code lab/p4-fabric FILE} records it: 128 RoCEv2
 * packets, of which one in four is sampled, and eight probes. The leaves are 1 and 2, the spines 11
 * and 12, and the core 21.
 */
class RecordedBmv2Test {
  private static final Profile BMV2 = new Profile(List.of(), 1_000, 48, Set.of());

  private final Reporters switches =
      new Reporters(
          Stream.of(1, 2, 11, 12, 21)
              .map(id -> new Reporters.Configured(id, "s" + id, BMV2))
              .toList(),
          Profile.DEFAULT,
          0);
  private final List<Report> reports = new ArrayList<>();

  @BeforeEach
  void decode() throws IOException {
    Collector collector =
        new Collector(switches, StackMarks.ANY, (report, duplicate) -> reports.add(report));
    try (InputStream in = requireNonNull(getClass().getResourceAsStream("/bmv2-reports.pcap"))) {
      CaptureFile.read(in, new CapturedReports(List.of(), collector::captured));
    }
  }

  @Test
  void everyHopReportsTheSameRocePacketsOverBothPaths() {
    var packets =
        reports.stream()
            .filter(report -> requireNonNull(report.flow()).destinationPort() == 4791)
            .collect(groupingBy(Report::packet))
            .values();

    assertThat(packets)
        .hasSize(32)
        .map(
            packet ->
                packet.stream()
                    .map(report -> report.hops().get(0))
                    .sorted(Comparator.comparingLong(Hop::switchId))
                    .map(hop -> hop.ingressPort() + ">s" + hop.switchId() + ">" + hop.egressPort())
                    .collect(joining(" ")))
        .containsOnly("1>s1>2 2>s2>1 1>s11>2", "1>s1>3 3>s2>1 1>s12>2");
  }

  @Test
  void residenceIsEgressLessIngressInMicroseconds() {
    assertThat(reports)
        .filteredOn(report -> report.format() == Report.Format.V2_0)
        .flatMap(Report::hops)
        .hasSize(109)
        .allSatisfy(
            hop -> {
              assertThat(hop.residenceNs())
                  .isPositive()
                  .isEqualTo(hop.egressNs() - hop.ingressNs());
              assertThat(hop.residenceNs() % 1_000).isZero();
            });
  }

  @Test
  void strippedStacksGiveTheHopsBeforeTheEdge() {
    assertThat(reports)
        .filteredOn(report -> report.format() == Report.Format.COMPACT)
        .map(
            report ->
                report.hops().stream()
                    .map(hop -> "s" + hop.switchId() + ">" + hop.egressPort())
                    .collect(joining(" ")))
        .containsExactly(
            "s1>3 s12>2", "s1>3 s12>2", "s1>2 s11>3 s21>2", "s1>3 s12>2", "s1>3", "s1>2");
  }

  @Test
  void nothingIsLostLateOrMalformed() {
    assertThat(switches.statuses())
        .hasSizeGreaterThanOrEqualTo(5)
        .allSatisfy(
            status ->
                assertThat(
                        List.of(
                            status.counts().lost(),
                            status.counts().late(),
                            status.counts().malformed()))
                    .containsOnly(0L));
  }
}
