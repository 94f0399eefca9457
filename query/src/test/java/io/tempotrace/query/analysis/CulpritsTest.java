package io.tempotrace.query.analysis;

import static io.tempotrace.core.testing.TestSpan.MS;
import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.tuple;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.RandomTraces;
import io.tempotrace.query.replay.Replay;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CulpritsTest {
  /** Ranks compute and then meet in an all-reduce that takes 1 ms. */
  private static List<TestSpan> step(long... computeMs) {
    long lastNs = Arrays.stream(computeMs).max().orElseThrow() * MS;
    List<TestSpan> spans = new ArrayList<>();
    for (int rank = 0; rank < computeMs.length; rank++) {
      spans.add(of(rank, span("compute" + rank, 0, computeMs[rank] * MS)));
      spans.add(
          of(
              rank,
              span("sync" + rank, computeMs[rank] * MS, lastNs + MS)
                  .in("dp", CollectiveOp.ALL_REDUCE)));
    }
    return spans;
  }

  private static TestSpan of(int rank, TestSpan span) {
    return span.lane(rank, "0").on("h" + rank).within(100);
  }

  private static List<Finding> findings(List<TestSpan> spans) {
    return Analysis.of(TestSpan.trace(spans)).findings();
  }

  @Test
  void aSlowRankCostsWhatTheStepWouldSave() {
    assertThat(findings(step(100, 100, 130, 100)))
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.rank()).isEqualTo(2);
              assertThat(finding.node()).isEqualTo("h2");
              assertThat(finding.kind()).isEqualTo("slow_compute");
              assertThat(finding.costNs()).isEqualTo(30 * MS);
              assertThat(finding.confidence()).isEqualTo(Confidence.CERTAIN);
            });
  }

  @Test
  void jitterIsNoFinding() {
    assertThat(findings(step(100, 102, 99, 103, 98, 101))).isEmpty();
  }

  @Test
  void ofTwoRanksTheSlowerIsNamedButNotForCertain() {
    assertThat(findings(step(100, 112)))
        .extracting(Finding::rank, Finding::confidence)
        .containsExactly(tuple(1, Confidence.LIKELY));
  }

  @Test
  void oneStragglerHidesTheCostOfAnother() {
    assertThat(findings(step(100, 150, 100, 100, 130, 100, 100, 100)))
        .extracting(
            Finding::rank, Finding::costNs, finding -> finding.figures().get("joint_cost_ns"))
        .containsExactly(tuple(1, 20 * MS, 50 * MS), tuple(4, 0L, 50 * MS));
  }

  @Test
  void aRankThatOnlyWaitedForItsTensorGroupIsNotBlamed() {
    List<TestSpan> spans = new ArrayList<>();
    for (int rank = 0; rank < 8; rank++) {
      long ownNs = (rank == 5 ? 150 : 100) * MS;
      long groupNs = (rank / 2 == 2 ? 151 : 101) * MS;
      spans.add(of(rank, span("compute" + rank, 0, ownNs)));
      spans.add(
          of(rank, span("tp" + rank, ownNs, groupNs).in("tp" + rank / 2, CollectiveOp.ALL_REDUCE)));
      spans.add(of(rank, span("dp" + rank, groupNs, 152 * MS).in("dp", CollectiveOp.ALL_REDUCE)));
    }

    assertThat(findings(spans))
        .extracting(Finding::ranks, Finding::costNs)
        .containsExactly(tuple(List.of(5), 50 * MS));
  }

  @ParameterizedTest
  @CsvSource({"40, 40, late_start", "0, 40, host_gap"})
  void idlingIsToldFromSlowCompute(long beforeMs, long totalMs, String kind) {
    List<TestSpan> spans = new ArrayList<>();
    for (int rank = 0; rank < 4; rank++) {
      long firstNs = rank == 3 ? beforeMs * MS : 0;
      long secondNs = (50 + (rank == 3 ? totalMs : 0)) * MS;
      spans.add(of(rank, span("forward" + rank, firstNs, firstNs + 50 * MS)));
      spans.add(of(rank, span("backward" + rank, secondNs, secondNs + 50 * MS)));
      spans.add(
          of(
              rank,
              span("sync" + rank, secondNs + 50 * MS, 141 * MS).in("dp", CollectiveOp.ALL_REDUCE)));
    }

    assertThat(findings(spans))
        .extracting(Finding::rank, Finding::kind, Finding::costNs)
        .containsExactly(tuple(3, kind, 40 * MS));
  }

  @Test
  void workThatIsUnevenAtRandomBlamesNoHost() {
    assertThat(findings(step(100, 140, 70, 125, 85, 150, 110, 60)))
        .extracting(Finding::type, Finding::nodes)
        .containsExactly(tuple(Finding.Type.UNEVEN_WORK, List.of()));
  }

  @Test
  void aHeavyStageIsReportedAsAStage() {
    List<TestSpan> spans = new ArrayList<>();
    for (int rank = 0; rank < 6; rank++) {
      int stage = rank % 3;
      long startNs = List.of(0, 101, 202).get(stage) * MS;
      long endNs = startNs + (stage == 2 ? 160 : 100) * MS;
      if (stage > 0) {
        spans.add(of(rank, span("recv" + rank, 0, startNs).in("to" + rank, CollectiveOp.RECV)));
      }
      spans.add(of(rank, span("layers" + rank, startNs, endNs)));
      if (stage < 2) {
        spans.add(
            of(
                rank,
                span("send" + rank, endNs, endNs + MS).in("to" + (rank + 1), CollectiveOp.SEND)));
      }
      spans.add(
          of(
              rank,
              span("sync" + rank, endNs + MS, endNs + 2 * MS)
                  .in("dp" + stage, CollectiveOp.ALL_REDUCE)));
    }

    assertThat(findings(spans))
        .extracting(Finding::type, Finding::ranks, Finding::costNs)
        .containsExactly(tuple(Finding.Type.UNEVEN_STAGE, List.of(2, 5), 60 * MS));
  }

  @Test
  void aPreemptedCollectiveIsNotPutDownToTheNetwork() {
    List<TestSpan> spans = new ArrayList<>();
    List<TestSpan> preemptions = new ArrayList<>();
    for (int rank = 0; rank < 8; rank++) {
      long roundNs = (rank < 2 ? 140 : 110) * MS;
      for (int round = 0; round < 4; round++) {
        String id = rank + "." + round;
        long syncNs = round * roundNs + 100 * MS;
        spans.add(of(rank, span("compute" + id, round * roundNs, syncNs)));
        spans.add(
            of(
                rank,
                span("sync" + id, syncNs, (round + 1) * roundNs)
                    .in(
                        new Membership(
                            rank / 2 + "." + round,
                            CollectiveOp.ALL_REDUCE,
                            2,
                            Span.ABSENT,
                            Span.ABSENT,
                            false,
                            null,
                            1 << 20,
                            null))));
        if (rank == 1) {
          preemptions.add(
              span("preempted" + id, syncNs, syncNs + 30 * MS)
                  .under("sync" + id)
                  .type(SpanType.PREEMPTION)
                  .rank(1)
                  .on("h1")
                  .within(100));
        }
      }
    }
    assertThat(findings(spans))
        .extracting(Finding::type, Finding::links, Finding::confidence)
        .containsExactly(
            tuple(Finding.Type.SLOW_LINK, List.of("h0/port0", "h1/port0"), Confidence.AMBIGUOUS));

    spans.addAll(preemptions);

    assertThat(findings(spans))
        .extracting(Finding::rank, Finding::kind, Finding::costNs)
        .containsExactly(tuple(1, "preemption", 120 * MS));
  }

  @Test
  void missingSpansLowerTheConfidenceAndAreNamed() {
    List<TestSpan> spans = step(100, 100, 130, 100);
    spans.add(span("orphan", 0, 1).under("lost").on("h0").within(100));

    assertThat(findings(spans))
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.confidence()).isEqualTo(Confidence.LIKELY);
              assertThat(finding.summary()).contains("Spans are missing");
            });
  }

  @Test
  void aStragglerIsNamedThoughItsPartInTheCollectiveIsLost() {
    List<TestSpan> spans = step(100, 100, 150, 100);
    spans.set(5, of(2, span("after", 151 * MS, 152 * MS).under("lost")));

    assertThat(findings(spans))
        .singleElement()
        .satisfies(
            finding -> assertThat(finding.summary()).startsWith("Rank 2").contains("at least"));
  }

  @Test
  void whatIfStopsAtTheNextSlowest() {
    WhatIf whatIf = new WhatIf(Analysis.of(TestSpan.trace(step(100, 110, 130, 100))));

    assertThat(whatIf.durationNs(List.of(new WhatIf.Change(2, null, null, null, 10))))
        .isEqualTo(111 * MS);
    assertThat(whatIf.durationNs(List.of(new WhatIf.Change(Span.ABSENT, "h0", null, null, 0.5))))
        .isEqualTo(201 * MS);
    assertThat(
            whatIf.durationNs(List.of(new WhatIf.Change(Span.ABSENT, null, "all_reduce", null, 2))))
        .isEqualTo(130 * MS + MS / 2);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> whatIf.durationNs(List.of(new WhatIf.Change(9, null, null, null, 2))));
  }

  @Property(tries = 3000)
  void anyTraceReplaysUnchangedAndHasNoNegativeCost(@ForAll long seed) {
    Analysis analysis = Analysis.of(TestSpan.trace(RandomTraces.tangled(seed)));
    Replay replay = new Replay(analysis.graph(), analysis.times());

    assertThat(replay.savingNs((event, lagNs) -> lagNs)).isZero();
    assertThat(replay.savingNs((event, lagNs) -> lagNs / 2)).isNotNegative();
    assertThat(analysis.findings()).noneMatch(finding -> finding.costNs() < 0);
  }
}
