package io.tempotrace.query.order;

import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OrderingTest {
  private static final ClockClaim FAILOVER =
      new ClockClaim(TimestampSource.GTE, ClockQuality.DEGRADED, 15_000);
  private static final SketchClock FIRST = SketchClock.forNode(0, 0, "A").tick();
  private static final SketchClock SECOND =
      SketchClock.forNode(0, 0, "B").merge(0, FIRST.time()).tick();

  private ConfidencePolicy policy = ConfidencePolicy.DEFAULT;

  @Test
  void declaredEdgesBeatTheClocks() {
    assertThat(order(a(500), span("mid", 510, 520).under("a"), b(100).after("mid")))
        .isEqualTo("before causal");
    assertThat(
            order(
                a(500).in("c", CollectiveOp.BARRIER),
                span("peer", 0, 50).lane(1, "s").on("B").in("c", CollectiveOp.BARRIER),
                b(100).lane(1, "s")))
        .isEqualTo("before causal");
  }

  @Test
  void oneClockOrdersDownToItsResolution() {
    assertThat(order(a(2), b(1).on("A"))).isEqualTo("after same_clock");
    assertThat(order(a(2).resolution(1000), b(1).on("A"))).isEqualTo("unknown none");
    assertThat(order(a(2).within(218), b(1).on("A"))).as("two sources").isEqualTo("unknown none");
  }

  @Test
  void boundsOrderOnlyPastTheirSumAndNotAcrossDataCentres() {
    assertThat(order(a(0).within(220), b(441).within(220))).isEqualTo("before physical");
    assertThat(order(a(0).within(220), b(440).within(220))).isEqualTo("unknown none");
    assertThat(order(a(0).within(220).dc(1), b(50_000).within(220).dc(2)))
        .isEqualTo("unknown none");
    assertThat(order(a(0).within(220).dc(1), b(100_320).within(220).dc(2)))
        .isEqualTo("unknown none");
    assertThat(order(a(0).within(220).dc(1), b(100_321).within(220).dc(2)))
        .isEqualTo("before physical");
    assertThat(order(a(0), b(1_000_000_000))).isEqualTo("unknown none");
  }

  @Test
  void provenOffsetsOrderPlainNtpAndAFaultyClockIsNeverPhysical() {
    for (long boundNs : new long[] {-1, 20}) {
      TestSpan one =
          span("x", 10_000, 11_000).on("A").within(boundNs).in("c", CollectiveOp.ALL_REDUCE);
      TestSpan other =
          span("y", 60_000, 61_000).on("B").within(boundNs).in("c", CollectiveOp.ALL_REDUCE);

      assertThat(order(one, other, a(20_000).within(boundNs), b(65_000).within(boundNs)))
          .isEqualTo("after aligned");
      assertThat(order(one, other, a(20_000).within(boundNs), b(70_500).within(boundNs)))
          .isEqualTo("unknown none");
    }
  }

  @Test
  void sketchDecidesWhatTheClocksCannotUnlessSaturated() {
    assertThat(order(a(100).logical(FIRST.time()), b(0).logical(SECOND.time())))
        .isEqualTo("before logical");
    assertThat(
            order(
                a(100).logical(FIRST.time()),
                b(0).logical(new LogicalTime(9, List.of(Sketch.FULL)))))
        .isEqualTo("unknown none");
  }

  @Test
  void edgeThatOnlyTheSketchConfirmsIsMarked() {
    Analysis analysis =
        Analysis.of(
            TestSpan.trace(
                a(100).within(220).logical(FIRST.time()),
                b(90).within(220).logical(SECOND.time()).under("a")));

    assertThat(analysis.edges().totals())
        .isEqualTo(new EdgeChecks.Totals(Map.of(Order.Basis.LOGICAL, 1L), 1, 0));
  }

  @Test
  void overrideAndPhysicalTieBreakAreOnlyPolicy() {
    policy =
        policy(
            ClockQuality.OK,
            ConfidencePolicy.DegradedMode.CONTINUE,
            1000,
            ConfidencePolicy.TieBreak.SVC);
    assertThat(order(a(0).within(2100), b(1001).within(2100))).isEqualTo("before policy");
    assertThat(order(a(0).within(220), b(1001).within(220))).isEqualTo("before physical");
    assertThat(order(a(0).within(220), b(999).within(220))).isEqualTo("unknown none");

    policy =
        policy(
            ClockQuality.OK,
            ConfidencePolicy.DegradedMode.CONTINUE,
            0,
            ConfidencePolicy.TieBreak.PHYSICAL);
    assertThat(order(a(1).logical(FIRST.time()), b(0).logical(SECOND.time())))
        .isEqualTo("after policy");
  }

  @ParameterizedTest
  @CsvSource({
    "OK,CONTINUE,after policy,false",
    "DEGRADED,CONTINUE,after physical,false",
    "DEGRADED,SUSPEND_ALERTING,after physical,true",
    "DEGRADED,SVC_ONLY,before logical,false"
  })
  void degradedModesDecideWhatAFailoverLeaves(
      ClockQuality minimum,
      ConfidencePolicy.DegradedMode mode,
      String expected,
      boolean suspended) {
    policy = policy(minimum, mode, 0, ConfidencePolicy.TieBreak.PHYSICAL);
    TestSpan[] spans = {
      a(40_000).clock(FAILOVER).logical(FIRST.time()), b(0).clock(FAILOVER).logical(SECOND.time())
    };

    Analysis analysis = analyse(spans);

    assertThat(order(spans)).isEqualTo(expected);
    assertThat(analysis.claims().alertingSuspended()).isEqualTo(suspended);
    assertThat(analysis.trusted(analysis.path().segments().get(0)))
        .isEqualTo(expected.endsWith("physical"));
  }

  private static ConfidencePolicy policy(
      ClockQuality minimum,
      ConfidencePolicy.DegradedMode mode,
      long overrideNs,
      ConfidencePolicy.TieBreak tieBreak) {
    ConfidencePolicy usual = ConfidencePolicy.DEFAULT;
    return new ConfidencePolicy(
        minimum,
        mode,
        0,
        0,
        usual.trusted(),
        usual.untrustedAction(),
        overrideNs,
        tieBreak,
        usual.tier3Scope());
  }

  private static TestSpan a(long startNs) {
    return span("a", startNs, startNs + 100).on("A");
  }

  private static TestSpan b(long startNs) {
    return span("b", startNs, startNs + 100).on("B");
  }

  private Analysis analyse(TestSpan... spans) {
    return Analysis.of(
        TestSpan.trace(spans),
        new AnalysisContext(
            new ClockContext(policy, new ClockHistory(), Topology.NONE), Neighbours.NONE, true));
  }

  private String order(TestSpan... spans) {
    Analysis analysis = analyse(spans);
    Order order =
        analysis
            .ordering()
            .ofStarts(
                analysis.graph().indexOf(TestSpan.id("a")),
                analysis.graph().indexOf(TestSpan.id("b")));
    return Labels.of(order.relation()) + " " + Labels.of(order.basis());
  }
}
