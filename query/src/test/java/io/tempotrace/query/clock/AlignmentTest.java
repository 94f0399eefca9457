package io.tempotrace.query.clock;

import static io.tempotrace.core.testing.TestSpan.MS;
import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.RandomTraces;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.order.EdgeChecks;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AlignmentTest {
  private static final long TAI_NS = 37_000 * MS;

  @Test
  void asynchronousChildMovesNothing() {
    Analysis analysis =
        analyse(
            span("producer", 0, 10 * MS).on("A"),
            span("consumer", 500 * MS, 505 * MS).under("producer").on("B"));

    assertThat(analysis.alignment().clocks())
        .allMatch(clock -> clock.offsetNs() == 0 && clock.proven().contains(0));
    assertThat(analysis.findings()).isEmpty();
    assertThat(analysis.path().durationNs()).isEqualTo(10 * MS);
  }

  @Test
  void spansWithNoHostKeepTheirTimesAndAreNotTrusted() {
    Analysis analysis =
        analyse(
            span("parent", 100, 200),
            span("early", 90, 120).under("parent"),
            span("late", 130, 150).under("parent"));

    assertThat(analysis.alignment().clocks()).isEmpty();
    assertThat(analysis.times().start(analysis.graph().indexOf(TestSpan.id("early"))))
        .isEqualTo(90);
    assertThat(analysis.path().segments()).noneMatch(analysis::trusted);
    assertThat(analysis.edges().totals().invertedWhenCorrected()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void taiTakenForUtcIsAFaultOfThatHostAlone(int wrong) {
    Analysis analysis = analyse(job(3, 1, (host, timeNs) -> host == wrong ? TAI_NS : 0, 20));

    assertThat(analysis.findings())
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.type()).isEqualTo(Finding.Type.CLOCK_FAULT);
              assertThat(finding.nodes()).containsExactly("h" + wrong);
              assertThat(finding.summary()).contains("timescales differ");
              assertThat(finding.confidence()).isEqualTo(Confidence.CERTAIN);
            });
    assertThat(clock(analysis, "h" + wrong).offsetNs()).isEqualTo(TAI_NS);
    assertThat(analysis.path().durationNs()).isEqualTo(10 * MS);
  }

  @Test
  void faultsAreToldApartByKind() {
    assertThat(faultKind((host, timeNs) -> host == 2 ? -3 * MS : 0)).isEqualTo("offset");
    assertThat(faultKind((host, timeNs) -> host == 2 ? (timeNs - 2_000 * MS) / 5_000 : 0))
        .isEqualTo("drift");
    assertThat(faultKind((host, timeNs) -> host == 2 && timeNs > 1_004 * MS ? 4 * MS : 0))
        .isEqualTo("step");
    assertThat(faultKind((host, timeNs) -> host == 2 && timeNs > 1_004 * MS ? -4 * MS : 0))
        .isEqualTo("step");
  }

  @Test
  void soundDeclaredBoundsBeatTheEndsOfCollectives() {
    Analysis analysis =
        analyse(
            span("a", 0, 100_000).on("A").within(218).in("c", CollectiveOp.ALL_REDUCE),
            span("b", 0, 130_000).on("B").within(218).in("c", CollectiveOp.ALL_REDUCE));

    assertThat(analysis.alignment().clocks())
        .allMatch(clock -> clock.offsetNs() == 0 && clock.basis() == NodeClock.Basis.DECLARED);
  }

  @Test
  void serverThatStartsBeforeItsClientIsCentredButOneThatOutlivesItProvesNothing() {
    NodeClock behind = clock(analyse(call(100 * MS, "A", "B", -20 * MS, 8 * MS)), "B");
    NodeClock outliving = clock(analyse(call(100 * MS, "A", "B", 0, 50 * MS)), "B");

    assertThat(behind.offsetNs()).isEqualTo(-20 * MS);
    assertThat(behind.proven().hasMin()).isFalse();
    assertThat(behind.proven().maxNs()).isBetween(-19 * MS, -18 * MS);
    assertThat(outliving.offsetNs()).isZero();
    assertThat(outliving.proven().contains(0)).isTrue();
  }

  @Test
  void broadcastLimitsOneSideOnlyAndIsMovedNoMoreThanItMust() {
    Membership broadcast = new Membership("b", CollectiveOp.BROADCAST, 2, 0, Span.ABSENT, false);

    Analysis analysis =
        analyse(
            span("root", 1_000, 1_100).on("A").rank(0).in(broadcast),
            span("leaf", 100, 400).on("B").rank(1).in(broadcast));

    assertThat(clock(analysis, "B").offsetNs()).isEqualTo(-600);
    assertThat(clock(analysis, "B").proven().hasMin()).isFalse();
    assertThat(analysis.edges().totals())
        .extracting(EdgeChecks.Totals::inverted, EdgeChecks.Totals::invertedWhenCorrected)
        .containsExactly(1L, 0L);
  }

  @Test
  void contradictionIsReportedAndNotForced() {
    Analysis analysis =
        analyse(
            span("a1", 100 * MS, 110 * MS).on("A"),
            span("b1", 50 * MS, 120 * MS).on("B").after("a1"),
            span("a2", 111 * MS, 112 * MS).on("A").after("b1"));

    assertThat(analysis.findings())
        .extracting(Finding::type)
        .containsExactly(Finding.Type.CLOCK_CONFLICT);
    assertThat(clock(analysis, "B"))
        .extracting(NodeClock::offsetNs, NodeClock::proven)
        .containsExactly(0L, OffsetRange.ANY);
    assertThat(analysis.edges().totals().invertedWhenCorrected()).isEqualTo(2);
  }

  @Test
  void twoSpanRequestLearnsFromItsNeighboursButNotFromAnotherTenant() {
    Trace request = TestSpan.trace(call(500 * MS, "h0", "h1", 700_000, 3 * MS));
    List<Span> step = TestSpan.trace(job(2, 2, (host, timeNs) -> host * 700_000L, -1)).spans();

    NodeClock helped = clock(withNeighbours(request, new Trace(0, new TraceId(2, 2), step)), "h1");
    NodeClock alone = clock(withNeighbours(request, new Trace(5, new TraceId(2, 2), step)), "h1");

    assertThat(helped)
        .extracting(NodeClock::offsetNs, NodeClock::basis, NodeClock::aligned)
        .containsExactly(700_000L, NodeClock.Basis.NEIGHBOURS, true);
    assertThat(helped.proven().contains(700_000)).isTrue();
    assertThat(alone)
        .extracting(NodeClock::offsetNs, NodeClock::aligned)
        .containsExactly(0L, false);
  }

  @Test
  void callsInBothDirectionsCloseTheIntervalAndAContradictingNeighbourIsIgnored() {
    Trace request = TestSpan.trace(call(500 * MS, "A", "B", 5 * MS, 8 * MS));

    NodeClock closed =
        clock(
            withNeighbours(
                request,
                new Trace(
                    0,
                    new TraceId(2, 2),
                    TestSpan.trace(call(600 * MS, "B", "A", -5 * MS, 8 * MS)).spans())),
            "B");
    NodeClock stepped =
        clock(
            withNeighbours(
                request,
                new Trace(
                    0,
                    new TraceId(2, 2),
                    TestSpan.trace(call(600 * MS, "B", "A", -90 * MS, 8 * MS)).spans())),
            "B");

    assertThat(closed.proven().minNs()).isBetween(3 * MS, 4 * MS);
    assertThat(closed.proven().maxNs()).isBetween(6 * MS, 7 * MS);
    assertThat(List.of(closed.offsetNs(), stepped.offsetNs())).containsOnly(5 * MS);
  }

  @Property(seed = "14", tries = 500)
  void onAnyTreeOfCallsTheTruthIsInsideAndNoInversionIsLeft(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] offsetsNs = random.longs(6, -5 * MS, 5 * MS).toArray();
    long[] startsNs = new long[30];
    List<TestSpan> spans = new ArrayList<>();
    for (int i = 0; i < startsNs.length; i++) {
      int parent = random.nextInt(Math.max(1, i));
      int host = random.nextInt(6);
      startsNs[i] = i == 0 ? 100 * MS : startsNs[parent] + random.nextLong(MS);
      TestSpan span =
          span(
                  "s" + i,
                  startsNs[i] + offsetsNs[host],
                  startsNs[i] + offsetsNs[host] + random.nextLong(4 * MS))
              .on("" + host)
              .kind(random.nextBoolean() ? SpanKind.CLIENT : SpanKind.SERVER);
      spans.add(i == 0 ? span : span.under("s" + parent));
    }

    Analysis analysis = analyse(spans);

    assertThat(analysis.alignment().clocks())
        .allMatch(
            clock ->
                clock
                    .proven()
                    .contains(
                        offsetsNs[Integer.parseInt(clock.node())]
                            - offsetsNs[Integer.parseInt(clock.reference())]));
    assertThat(analysis.edges().totals().invertedWhenCorrected()).isZero();
    assertThat(analysis.findings()).isEmpty();
  }

  @Property(seed = "15", tries = 10_000)
  void anyTraceGivesAnEstimateInsideItsIntervalAndAntisymmetricOrders(@ForAll long seed) {
    Analysis analysis = analyse(RandomTraces.tangled(seed));
    int last = analysis.graph().size() - 1;

    assertThat(analysis.alignment().clocks())
        .allMatch(clock -> clock.proven().contains(clock.offsetNs()));
    assertThat(analysis.edges().totals().inverted()).isNotNegative();
    assertThat(analysis.ordering().ofStarts(0, last).basis())
        .isEqualTo(analysis.ordering().ofStarts(last, 0).basis());
  }

  private interface ClockError {
    long at(int host, long timeNs);
  }

  /** Rounds of 10 ms: compute, then an all-reduce of 100 us. */
  private static List<TestSpan> job(int hosts, int rounds, ClockError error, long boundNs) {
    List<TestSpan> spans = new ArrayList<>();
    for (int host = 0; host < hosts; host++) {
      for (int round = 0; round < rounds; round++) {
        int h = host;
        long startNs = (10L + round) * 10 * MS;
        long[] ns =
            LongStream.of(0, 9_900_000, 10 * MS)
                .map(t -> t + startNs)
                .map(t -> t + error.at(h, t))
                .toArray();
        Stream.of(
                span("work" + host + "." + round, ns[0], ns[1]),
                span("reduce" + host + "." + round, ns[1], ns[2])
                    .in("c" + round, CollectiveOp.ALL_REDUCE))
            .forEach(span -> spans.add(span.on("h" + h).lane(h, "s").within(boundNs)));
      }
    }
    return spans;
  }

  /** A client span of 10 ms, whose server starts 1 ms into it. */
  private static List<TestSpan> call(
      long startNs, String client, String server, long offsetNs, long serverNs) {
    return List.of(
        span("client", startNs, startNs + 10 * MS).on(client).kind(SpanKind.CLIENT),
        span("server", startNs + MS + offsetNs, startNs + MS + offsetNs + serverNs)
            .on(server)
            .kind(SpanKind.SERVER)
            .under("client"));
  }

  private static String faultKind(ClockError error) {
    Analysis analysis = analyse(job(4, 400, error, 218));
    assertThat(analysis.findings()).extracting(Finding::nodes).containsExactly(List.of("h2"));
    assertThat(analysis.edges().totals().invertedWhenCorrected()).isZero();
    return analysis.findings().get(0).kind();
  }

  private static Analysis withNeighbours(Trace trace, Trace neighbour) {
    return Analysis.of(
        trace,
        new AnalysisContext(
            ClockContext.DEFAULT, new LoadedNeighbours(List.of(trace, neighbour)).of(trace), true));
  }

  private static Analysis analyse(TestSpan... spans) {
    return analyse(List.of(spans));
  }

  private static Analysis analyse(List<TestSpan> spans) {
    return Analysis.of(TestSpan.trace(spans));
  }

  private static NodeClock clock(Analysis analysis, String node) {
    return analysis.alignment().clocks().stream()
        .filter(clock -> clock.node().equals(node))
        .findFirst()
        .orElseThrow();
  }
}
