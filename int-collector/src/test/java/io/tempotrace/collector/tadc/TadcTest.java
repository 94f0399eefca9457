package io.tempotrace.collector.tadc;

import static io.tempotrace.collector.delay.TestFabric.MS;
import static io.tempotrace.collector.delay.TestFabric.via;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.collector.delay.TestFabric;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.FabricDelays.Basis;
import io.tempotrace.core.fabric.FabricDelays.Delay;
import io.tempotrace.core.fabric.Wiring;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class TadcTest {
  private static final long SHORTEST_NS = 220 + 3 * TestFabric.SWITCH_NS;

  private TestFabric fabric = of(Wiring.Kind.ROCEV2, Tadc.Options.DEFAULT);

  @Test
  void measuredDelayServesUntilItIsStaleAndNeverRaisesTheFloor() {
    long sentNs = fabric.nowNs;
    fabric.send(via(12, 500, 5000, 500));
    fabric.tick();

    assertThat(delayAt(sentNs + 900 * MS)).isEqualTo(new Delay(Basis.INT, 6620, 6620, 55));
    assertThat(fabric.tadc.rackPairBoundNs("b", "a", sentNs)).isEqualTo(55);
    assertThat(fabric.tadc.floorNs("a", "b")).isEqualTo(SHORTEST_NS);
    assertThat(delayAt(sentNs + 1100 * MS))
        .isEqualTo(new Delay(Basis.STALE, SHORTEST_NS, SHORTEST_NS, 1000));
    assertThat(fabric.tadc.rackPairBoundNs("a", "b", sentNs + 1100 * MS)).isEqualTo(1000);
    assertThat(fabric.tadc.delay("b", "a", sentNs, sentNs).basis()).isEqualTo(Basis.STALE);
    assertThat(fabric.tadc.delay("a", "elsewhere", sentNs, sentNs)).isNull();
  }

  @Test
  void infinibandTakesTheTopologysDelays() {
    fabric = of(Wiring.Kind.INFINIBAND, Tadc.Options.DEFAULT);
    fabric.send(via(12, 500, 5000, 500));
    fabric.tick();
    assertThat(delayAt(fabric.nowNs))
        .isEqualTo(new Delay(Basis.STATIC, SHORTEST_NS, SHORTEST_NS, 55));
    assertThat(fabric.tadc.rackPairBoundNs("a", "b", fabric.nowNs)).isZero();
  }

  @Test
  void sflowSamplesOfDifferentPacketsGiveThePathWithAWiderBound() {
    for (Hop hop : via(12, 0, 0, 0)) {
      Hop untimed =
          new Hop(hop.switchId(), hop.ingressPort(), hop.egressPort(), -1, -1, -1, -1, -1);
      fabric.send(Report.Format.SFLOW, TestFabric.FLOW, List.of(untimed));
      fabric.tick();
    }
    assertThat(delayAt(fabric.nowNs)).isEqualTo(new Delay(Basis.SFLOW, 1820, 1820, 200));
    assertThat(fabric.tadc.rackPairBoundNs("a", "b", fabric.nowNs)).isEqualTo(200);
    assertThat(fabric.tadc.into("b", 0, fabric.nowNs)).isEmpty();
  }

  @Test
  void pathWithAHopMissingGivesNoDelay() {
    fabric.send(via(12, 500, 5000, 500).subList(0, 2));
    fabric.tick();
    assertThat(delayAt(fabric.nowNs).basis()).isEqualTo(Basis.STALE);
  }

  @Test
  void queueIsRememberedMinutesLaterWithinTheBudgetAndThenForgotten() {
    fabric =
        of(
            Wiring.Kind.ROCEV2,
            new Tadc.Options(Duration.ofMinutes(10), 1000, Duration.ofSeconds(1), 1000));
    long startNs = fabric.nowNs;
    for (int interval = 0; interval < 3000; interval++) {
      fabric.send(via(11, 500, interval >= 200 && interval < 500 ? 80_500 : 500, 500));
      fabric.tick();
    }
    assertThat(fabric.tadc.historyEntries()).isBetween(900L, 1000L);
    assertThat(longestQueueAt(startNs + 35_000 * MS)).isEqualTo(80_000);
    assertThat(longestQueueAt(startNs + 90_000 * MS)).isZero();

    fabric.nowNs += Duration.ofMinutes(10).toNanos();
    fabric.tick();
    assertThat(fabric.tadc.historyEntries()).isZero();
  }

  private long longestQueueAt(long timeNs) {
    return fabric.tadc.into("b", timeNs, timeNs).stream()
        .mapToLong(FabricDelays.Passage::meanQueueNs)
        .max()
        .orElseThrow();
  }

  private Delay delayAt(long timeNs) {
    return fabric.tadc.delay("a", "b", timeNs, timeNs);
  }

  private static TestFabric of(Wiring.Kind kind, Tadc.Options options) {
    return new TestFabric(TestFabric.wiring(kind), 10, options);
  }
}
