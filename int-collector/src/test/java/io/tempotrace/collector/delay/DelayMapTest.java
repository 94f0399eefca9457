package io.tempotrace.collector.delay;

import static io.tempotrace.collector.delay.TestFabric.FLOW;
import static io.tempotrace.collector.delay.TestFabric.MS;
import static io.tempotrace.collector.delay.TestFabric.via;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.Wiring;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DelayMapTest {
  private TestFabric fabric = TestFabric.bare();

  @Test
  void hopsOfOnePacketBecomeAPathOncePublished() {
    fabric.send(via(11, 500, 600, 700));
    fabric.send(via(11, 500, 2600, 700));
    assertThat(fabric.map.paths(0)).isEmpty();
    fabric.tick();

    assertThat(paths(0)).containsExactly(List.of(1L, 11L, 2L));
    Load delay = fabric.map.paths(0).get(0).delay();
    assertThat(List.of(delay.reports(), delay.minNs(), delay.meanNs(), delay.maxNs()))
        .containsExactly(2L, 1800L, 2800L, 3800L);
    assertThat(fabric.map.ports(0, 1).get(0).next()).isEqualTo(new PortLoad.Peer(2, 11));
  }

  @Test
  void stackIsAPath() {
    fabric.map.accept(
        new Report(Report.Format.V1_0, fabric.nowNs, FLOW, 5, false, via(12, 1, 2, 3)));
    fabric.tick();
    assertThat(paths(0)).containsExactly(List.of(1L, 12L, 2L));
  }

  @Test
  void followsAnEcmpChangeInOneInterval() {
    fabric.send(via(11, 500, 500, 500));
    fabric.tick();
    long changedNs = fabric.nowNs;
    fabric.send(via(12, 500, 900, 500));
    fabric.tick();

    assertThat(paths(changedNs)).containsExactly(List.of(1L, 12L, 2L));
    assertThat(fabric.map.drain())
        .extracting(path -> path.delay().meanNs())
        .containsExactly(1500L, 1900L);
    assertThat(fabric.map.drain()).isEmpty();
  }

  @Test
  void lostReportsMakeNoPathsOfTheirOwn() {
    List<Hop> hops = via(11, 500, 500, 500);
    for (List<Hop> seen : List.of(List.of(hops.get(0), hops.get(2)), hops, hops.subList(1, 3))) {
      fabric.send(seen);
      fabric.tick();
    }
    assertThat(paths(0)).containsExactly(List.of(1L, 11L, 2L));
    assertThat(fabric.map.ports(0, 1).get(0).next()).isEqualTo(new PortLoad.Peer(11, 1));
  }

  @Test
  void packetThatIsQueuedAcrossIntervalsIsJoined() {
    for (Hop hop : via(11, 500, 90 * MS, 500)) {
      fabric.map.accept(new Report(Report.Format.V2_0, fabric.nowNs, FLOW, 7, false, List.of(hop)));
      if (hop.switchId() != 11) {
        fabric.tick();
      }
    }
    assertThat(paths(0)).containsExactly(List.of(1L, 11L, 2L));
  }

  @Test
  void cablesOrderReportsThatComeBackwardsAndAddTheirDelay() {
    fabric = new TestFabric(TestFabric.wiring(Wiring.Kind.ROCEV2), 10, Tadc.Options.DEFAULT);
    List<Hop> hops = new ArrayList<>(via(12, 500, 500, 500));
    Collections.reverse(hops);
    fabric.send(hops);
    fabric.tick();
    assertThat(paths(0)).containsExactly(List.of(1L, 12L, 2L));
    assertThat(fabric.map.paths(0).get(0).delay().meanNs()).isEqualTo(1500 + 620);
  }

  @ParameterizedTest
  @CsvSource({"600,40000,90000", "400000,9000000,60000000"})
  void congestedPortsComeWorstFirstOnChipsAndInSoftware(long idleNs, long badNs, long worseNs) {
    fabric.send(via(11, idleNs, idleNs * 3, idleNs * 2));
    fabric.tick();
    assertThat(congested()).isEmpty();

    fabric.send(Report.Format.V2_0, TestFabric.flow(1), via(12, badNs, worseNs, idleNs));
    fabric.tick();
    assertThat(congested()).containsExactly("12/2", "1/12");

    IntStream.range(0, 120).forEach(i -> fabric.tick());
    assertThat(congested()).isEmpty();
  }

  @Test
  void fullTableStillCountsPortsAndMakesRoomLater() {
    fabric = new TestFabric(Wiring.NONE, 10, Tadc.Options.DEFAULT);
    for (int port = 0; port < 1000; port++) {
      fabric.send(Report.Format.V2_0, TestFabric.flow(port), via(11, 500, 50_000, 500));
    }
    fabric.tick();
    assertThat(fabric.map.counts()).isEqualTo(new DelayMap.Counts(10, 2970, 0));
    assertThat(fabric.map.ports(0, 1).get(0).load().reports()).isEqualTo(1000);

    IntStream.range(0, 40).forEach(i -> fabric.tick());
    assertThat(fabric.map.counts().flows()).isZero();
  }

  @Test
  void flowThatNeverKeepsAPathStaysBounded() {
    for (int spine = 20; spine <= 2000; spine++) {
      fabric.send(via(spine, 500, 500, 500));
      if (spine % 10 == 0) {
        fabric.tick();
      }
    }
    assertThat(fabric.map.paths(0)).hasSizeBetween(1, 8);
    assertThat(fabric.map.ports(0, 1)).hasSize(100);
    assertThat(fabric.map.counts().untrackedPortReports()).isPositive();
  }

  private List<String> congested() {
    return fabric.map.ports(fabric.nowNs - 10_000 * MS, 10_000).stream()
        .filter(PortLoad::congested)
        .map(port -> port.switchId() + "/" + port.port())
        .toList();
  }

  private List<List<Long>> paths(long fromNs) {
    return fabric.map.paths(fromNs).stream()
        .map(path -> path.steps().stream().map(PathDelay.Step::switchId).toList())
        .toList();
  }
}
