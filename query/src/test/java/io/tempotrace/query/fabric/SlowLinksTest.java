package io.tempotrace.query.fabric;

import static io.tempotrace.core.testing.TestSpan.MS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.order.ClockContext;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Four racks of two hosts, each with two ports and a rank on each port; each rack has two uplinks.
 */
class SlowLinksTest {
  private static final int RANKS = 16;
  private static final Topology TOPOLOGY =
      new Topology(
          List.of(
              new Topology.DataCentre(
                  1,
                  "",
                  Duration.ofSeconds(1),
                  3,
                  Topology.SwitchClock.TRANSPARENT,
                  IntStream.range(0, 4)
                      .mapToObj(
                          rack ->
                              new Topology.Rack(
                                  "r" + rack,
                                  1,
                                  "",
                                  2,
                                  0,
                                  List.of("h" + 2 * rack, "h" + (2 * rack + 1)),
                                  2,
                                  List.of("s0", "s1")))
                      .toList())),
          Topology.ErrorBudget.PAPER);

  /** Every pair of ranks exchanges data four times; the slow exchanges take twice as long. */
  private static List<Finding> findings(BiPredicate<Integer, Integer> slow) {
    List<TestSpan> spans = new ArrayList<>();
    long nowNs = 0;
    for (int round = 0; round < 4 * RANKS * RANKS; round++) {
      int a = round % RANKS;
      int b = round / RANKS % RANKS;
      if (a < b) {
        long endNs = nowNs + (slow.test(a, b) || slow.test(b, a) ? 2 : 1) * MS;
        for (int rank : List.of(a, b)) {
          spans.add(
              TestSpan.span("x" + round + "." + rank, nowNs, endNs)
                  .lane(rank, "0")
                  .on("h" + rank / 2)
                  .within(100)
                  .in(
                      new Membership(
                          "x" + round,
                          CollectiveOp.ALL_REDUCE,
                          2,
                          Span.ABSENT,
                          Span.ABSENT,
                          false,
                          null,
                          1 << 20,
                          null)));
        }
        nowNs = endNs;
      }
    }
    ClockContext clocks = new ClockContext(ConfidencePolicy.DEFAULT, new ClockHistory(), TOPOLOGY);
    return Analysis.of(TestSpan.trace(spans), new AnalysisContext(clocks, Neighbours.NONE, true))
        .findings()
        .stream()
        .filter(finding -> finding.type() == Finding.Type.SLOW_LINK)
        .toList();
  }

  @Test
  void twoBadPortsAreEachNamed() {
    assertThat(findings((a, b) -> (a == 3 || a == 12) && a / 2 != b / 2))
        .extracting(Finding::link, Finding::confidence)
        .containsExactlyInAnyOrder(
            tuple("h1/port1", Confidence.CERTAIN), tuple("h6/port0", Confidence.CERTAIN));
  }

  @Test
  void oneUplinkOfAnEcmpGroupGivesTheGroupAsAmbiguous() {
    assertThat(findings((a, b) -> a / 4 == 2 && b / 4 != 2 && (a + b) % 2 == 0))
        .extracting(Finding::links, Finding::confidence)
        .containsExactly(tuple(List.of("r2/s0", "r2/s1"), Confidence.AMBIGUOUS));
  }

  @Test
  void aReceiveThatFindsItsDataWaitingClearsNoLink() {
    List<TestSpan> spans = new ArrayList<>();
    for (int round = 0; round < 4; round++) {
      for (int from = 0; from < 8; from++) {
        int to = (from + 1) % 8;
        long startNs = (8L * round + from) * 10 * MS;
        long endNs = startNs + (from == 5 || to == 5 ? 2 : 1) * MS;
        long postedNs = round % 2 == 0 ? startNs : startNs + 5 * MS;
        String id = round + "." + from;
        spans.add(
            TestSpan.span("send" + id, startNs, endNs)
                .lane(from, "0")
                .on("h" + from)
                .within(100)
                .in(
                    new Membership(
                        id, CollectiveOp.SEND, 2, Span.ABSENT, to, false, null, 1 << 20, null)));
        spans.add(
            TestSpan.span("recv" + id, postedNs, Math.max(endNs, postedNs + 3_000))
                .lane(to, "0")
                .on("h" + to)
                .within(100)
                .in(
                    new Membership(
                        id, CollectiveOp.RECV, 2, Span.ABSENT, from, false, null, 1 << 20, null)));
      }
    }

    assertThat(Analysis.of(TestSpan.trace(spans)).findings())
        .filteredOn(finding -> finding.type() == Finding.Type.SLOW_LINK)
        .extracting(Finding::link)
        .containsExactly("h5/port0");
  }

  @Test
  void evenTransfersNameNothing() {
    assertThat(findings((a, b) -> false)).isEmpty();
  }
}
