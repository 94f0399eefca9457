package io.tempotrace.query.fabric;

import static io.tempotrace.core.testing.TestSpan.MS;
import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.clock.OffsetRange;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.order.Order;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What alignment, ordering and findings make of the fabric's delays. */
class FabricDelaysTest {
  private static final long US = 1_000;
  private static final long FLOOR_NS = 3 * US;

  private static final class FakeFabric implements FabricDelays {
    final Map<String, Long> delaysNs = new HashMap<>();
    final Map<String, List<Passage>> passages = new HashMap<>();
    long floorNs;
    long boundNs;

    /** The depth is that of a port that drains {@code pace} times slower than usual. */
    void seen(String from, String to, int port, long queueNs, int pace) {
      passages
          .computeIfAbsent(to, unused -> new ArrayList<>())
          .add(
              new Passage(
                  from,
                  new SwitchPort(7, "leaf", port),
                  10,
                  queueNs,
                  2 * queueNs,
                  queueNs / 10 / pace));
    }

    @Override
    public long floorNs(String from, String to) {
      return from.equals(to) ? 0 : floorNs;
    }

    @Override
    public Delay delay(String from, String to, long fromNs, long toNs) {
      Long delayNs = delaysNs.get(from + to);
      return delayNs == null ? null : new Delay(Basis.INT, delayNs, delayNs, 55);
    }

    @Override
    public List<Passage> into(String host, long fromNs, long toNs) {
      return passages.getOrDefault(host, List.of());
    }

    @Override
    public long rackPairBoundNs(String a, String b, long timeNs) {
      return boundNs;
    }
  }

  private final FakeFabric fabric = new FakeFabric();

  /** The samples claim far more than the floor, and these packets often take no more than it. */
  @Property(seed = "6", tries = 300)
  void floorsNarrowTheProvenIntervalAndKeepTheTruthInside(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    FakeFabric sampled = new FakeFabric();
    sampled.floorNs = FLOOR_NS;
    long[] offsetsNs = random.longs(3, -MS, MS).toArray();
    List<TestSpan> spans = new ArrayList<>();
    for (int round = 0; round < 6; round++) {
      long[] startsNs = random.longs(3, 0, 20 * US).toArray();
      startsNs[round % 3] = 25 * US;
      for (int host = 0; host < 3; host++) {
        long endNs = startsNs[host];
        for (int other = 0; other < 3; other++) {
          if (other != host) {
            endNs =
                Math.max(
                    endNs,
                    startsNs[other] + FLOOR_NS + (random.nextBoolean() ? 0 : random.nextLong(US)));
            sampled.delaysNs.put("h" + other + "h" + host, random.nextLong(FLOOR_NS, 90 * US));
            sampled.seen("h" + other, "h" + host, host, US, 1);
          }
        }
        long baseNs = 10 * MS + round * 100L * US + offsetsNs[host];
        spans.add(
            span(round + "." + host, baseNs + startsNs[host], baseNs + endNs)
                .on("h" + host)
                .in("c" + round, CollectiveOp.ALL_REDUCE));
      }
    }
    Alignment aided = analyse(spans, sampled).alignment();
    sampled.delaysNs.clear();
    Alignment floored = analyse(spans, sampled).alignment();
    Alignment plain = analyse(spans, FabricDelays.NONE).alignment();

    assertThat(aided.conflicts()).isEmpty();
    for (int i = 0; i < 3; i++) {
      NodeClock clock = floored.clocks().get(i);
      OffsetRange range = clock.proven();
      OffsetRange wider = plain.clocks().get(i).proven();
      for (NodeClock each : List.of(clock, aided.clocks().get(i))) {
        assertThat(
                offsetsNs[each.node().charAt(1) - '0']
                    - offsetsNs[each.reference().charAt(1) - '0'])
            .isBetween(each.proven().minNs(), each.proven().maxNs());
      }
      if (!clock.node().equals(clock.reference())) {
        assertThat(range.maxNs() - range.minNs())
            .isLessThan(wider.maxNs() - wider.minNs() - FLOOR_NS);
      }
    }
  }

  @Test
  void dataThatBeatsTheDeclaredCablesIsNoClockConflict() {
    fabric.floorNs = 50 * US;
    Analysis analysis =
        analyse(
            List.of(
                span("a1", 0, 11 * US).on("a").in("c1", CollectiveOp.BARRIER),
                span("b1", 10 * US, 11 * US).on("b").in("c1", CollectiveOp.BARRIER),
                span("a2", 30 * US, 31 * US).on("a").in("c2", CollectiveOp.BARRIER),
                span("b2", 20 * US, 31 * US).on("b").in("c2", CollectiveOp.BARRIER)),
            fabric);
    assertThat(analysis.findings()).isEmpty();
    assertThat(offsetNs(analysis, "b", "a")).isZero();
  }

  @Test
  void callWithASlowWayThereGivesTheTrueOffset() {
    fabric.delaysNs.putAll(Map.of("ab", 42 * US, "ba", 2 * US));
    List<TestSpan> spans =
        List.of(
            span("call", 0, 144 * US).on("a").kind(SpanKind.CLIENT),
            span("serve", 5 * MS + 42 * US, 5 * MS + 142 * US)
                .on("b")
                .kind(SpanKind.SERVER)
                .under("call"));
    assertThat(offsetNs(analyse(spans, FabricDelays.NONE), "b", "a")).isEqualTo(5 * MS + 20 * US);
    assertThat(offsetNs(analyse(spans, fabric), "b", "a")).isEqualTo(5 * MS);
  }

  @Test
  void hostBehindAQueueEndsLateButItsClockIsNotAhead() {
    List<TestSpan> spans = new ArrayList<>();
    for (int host = 0; host < 4; host++) {
      long delayNs = host == 2 ? 42 * US : 2 * US;
      fabric.delaysNs.put("h" + (host + 3) % 4 + "h" + host, delayNs);
      fabric.seen("h" + (host + 3) % 4, "h" + host, host, delayNs - US, 1);
      spans.add(span("s" + host, 0, MS + delayNs).on("h" + host).in("c", CollectiveOp.ALL_REDUCE));
    }
    assertThat(offsetNs(analyse(spans, FabricDelays.NONE), "h2", "h0")).isEqualTo(40 * US);
    assertThat(offsetNs(analyse(spans, fabric), "h2", "h0")).isZero();
  }

  @ParameterizedTest
  @CsvSource({"55,PHYSICAL", "200,NONE"})
  void rackPairBoundDecidesWhetherAGapIsProof(long boundNs, Order.Basis basis) {
    fabric.boundNs = boundNs;
    List<TestSpan> spans =
        List.of(span("a", 0, MS).on("a").within(20), span("b", 150, MS).on("b").within(20));
    assertThat(analyse(spans, fabric).ordering().ofStarts(0, 1).basis()).isEqualTo(basis);
  }

  @Test
  void slowTransfersNameThePortThatTheyQueuedAt() {
    fabric.seen("h0", "h1", 3, 40 * US, 1);
    fabric.seen("h2", "h3", 3, 60 * US, 1);
    // Longer queues: one that only fast transfers met, and one of a host that is not in the trace.
    fabric.seen("h4", "h5", 4, 900 * US, 1);
    fabric.seen("stranger", "h1", 5, 900 * US, 1);

    assertThat(findings((a, b) -> a % 2 == 0 && a < 4 && b == a + 1))
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.link()).isEqualTo("leaf/port3");
              assertThat(finding.confidence()).isEqualTo(Confidence.CERTAIN);
              assertThat(finding.costNs()).isEqualTo(6 * MS);
              assertThat(finding.figures())
                  .containsEntry("switch_id", 7L)
                  .containsEntry("port", 3L)
                  .containsEntry("queue_ns", 50 * US);
              assertThat(finding.summary())
                  .contains("Port 3 of switch leaf", "50.00 us on average");
            });
  }

  @ParameterizedTest
  @CsvSource({"1,leaf/port3 leaf/port4", "3,leaf/port3"})
  void twoQueuesOnOnePathAreToldApartOnlyByTheirPace(int pace, String named) {
    fabric.seen("h0", "h1", 3, 40 * US, pace);
    fabric.seen("h0", "h1", 4, 60 * US, 1);
    fabric.seen("h4", "h5", 5, US, 1);
    assertThat(findings((a, b) -> a == 0 && b == 1))
        .map(finding -> String.join(" ", finding.links()))
        .containsExactly(named);
  }

  @Test
  void queueBlamesNothingWhenNoTransferIsSlow() {
    fabric.seen("h0", "h1", 3, 900 * US, 3);
    assertThat(findings((a, b) -> false)).isEmpty();
  }

  @Test
  void busyPortDoesNotTakeTheBlameForAHostsSlowAdapter() {
    for (int host = 1; host < 8; host++) {
      fabric.seen("h" + (host - 1), "h" + host, 3, 40 * US, 1);
    }
    assertThat(findings((a, b) -> a == 2 || b == 2)).map(Finding::link).containsExactly("h2/port0");
  }

  /** Every pair of eight hosts exchanges data three times; the slow ones take twice as long. */
  private List<Finding> findings(BiPredicate<Integer, Integer> slow) {
    List<TestSpan> spans = new ArrayList<>();
    long nowNs = 0;
    for (int round = 0; round < 3 * 64; round++) {
      int a = round % 8;
      int b = round / 8 % 8;
      if (a < b) {
        long endNs = nowNs + (slow.test(a, b) ? 2 : 1) * MS;
        Membership membership =
            new Membership(
                "x" + round,
                CollectiveOp.ALL_REDUCE,
                2,
                Span.ABSENT,
                Span.ABSENT,
                false,
                null,
                1 << 20,
                null);
        for (int rank = 0; rank < 8; rank++) {
          if (rank == a || rank == b) {
            spans.add(
                span(round + "." + rank, nowNs, endNs)
                    .lane(rank, "0")
                    .on("h" + rank)
                    .within(100)
                    .in(membership));
          }
          spans.add(
              span(round + "b" + rank, rank == a || rank == b ? endNs : nowNs, endNs + US)
                  .lane(rank, "0")
                  .on("h" + rank)
                  .within(100)
                  .in("b" + round, CollectiveOp.BARRIER));
        }
        nowNs = endNs + US;
      }
    }
    return analyse(spans, fabric).findings().stream()
        .filter(finding -> finding.type() == Finding.Type.SLOW_LINK)
        .toList();
  }

  private static long offsetNs(Analysis analysis, String node, String from) {
    Map<String, Long> offsetsNs =
        analysis.alignment().clocks().stream()
            .collect(Collectors.toMap(NodeClock::node, NodeClock::offsetNs));
    return offsetsNs.get(node) - offsetsNs.get(from);
  }

  private static Analysis analyse(List<TestSpan> spans, FabricDelays fabric) {
    ClockContext clocks =
        new ClockContext(ConfidencePolicy.DEFAULT, new ClockHistory(), Topology.NONE, fabric);
    return Analysis.of(TestSpan.trace(spans), new AnalysisContext(clocks, Neighbours.NONE, true));
  }
}
