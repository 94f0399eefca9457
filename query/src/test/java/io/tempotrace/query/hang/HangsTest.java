package io.tempotrace.query.hang;

import static io.tempotrace.core.span.CollectiveOp.ALL_GATHER;
import static io.tempotrace.core.span.CollectiveOp.ALL_REDUCE;
import static io.tempotrace.core.span.CollectiveOp.RECV;
import static io.tempotrace.core.span.CollectiveOp.SEND;
import static io.tempotrace.core.testing.TestSpan.MS;
import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HangsTest {
  private static final long NOW_MS = 30_000;

  private final List<Span> spans = new ArrayList<>();

  @Test
  void thirtyRanksBehindAreNamedAndNotTheTwoThatWait() {
    finished("w:640", 32, 0, IntStream.range(0, 32).toArray());
    open("w:641", 32, 10, 30, 31);

    Finding hang = only(Finding.Type.HANG);

    assertThat(hang.ranks()).isEqualTo(IntStream.range(0, 30).boxed().toList());
    assertThat(hang.nodes()).containsExactly("h0", "h1", "h2", "h3");
    assertThat(hang.costNs()).isEqualTo((NOW_MS - 10) * MS);
    assertThat(hang.confidence()).isEqualTo(Confidence.LIKELY);
    assertThat(hang.summary())
        .startsWith(
            "Ranks 0, 1, 2 and 27 more (on h0, h1, h2 and h3) have not reached all_reduce w:641; 2 other ranks");
  }

  @Test
  void ranksStillInACollectiveThatOthersFinishedAreTheRoot() {
    open("w:640", 4, 0, 0, 1);
    finished("w:640", 4, 0, 2, 3);
    open("w:641", 4, 10, 2, 3);

    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(0, 1);
  }

  @Test
  void openSpansAloneShowWhoIsBehindInAGroup() {
    open("w:640", 4, 0, 0, 1, 2);
    open("w:641", 4, 10, 3);

    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(0, 1, 2);
  }

  @Test
  void rankThatStillExportsIsCertainlyStuck() {
    open("w:1", 2, 10, 0);
    add(span("load", 0, NOW_MS * MS).open(), 1);

    assertThat(only(Finding.Type.HANG).confidence()).isEqualTo(Confidence.CERTAIN);
  }

  @Test
  void silentExporterIsNoHang() {
    finished("w:1", 3, 0, 0, 1, 2);
    finished("w:2", 3, 10, 0, 1);
    finished("w:3", 3, 20, 0, 1);
    open("w:4", 3, 30, 0, 1);
    add(span("w:2/2", 10 * MS, 10 * MS).open().in(part("w:2", ALL_REDUCE, 3, Span.ABSENT)), 2);

    assertThat(only(Finding.Type.SILENT_EXPORTER).ranks()).containsExactly(2);
  }

  @Test
  void silentExporterBesideAStuckRankLowersConfidence() {
    finished("w:1", 4, 0, 0, 1, 2, 3);
    finished("w:2", 4, 10, 0, 1, 3);
    open("w:3", 4, 20, 0, 1);

    List<Finding> findings = find(spans);

    assertThat(findings).extracting(Finding::ranks).containsExactly(List.of(3), List.of(2));
    assertThat(findings.get(0).confidence()).isEqualTo(Confidence.AMBIGUOUS);
    assertThat(findings.get(0).summary()).contains("missing: the latest spans of rank 2");
  }

  @Test
  void lostSpansDoNotMakeAWaitingRankTheCulprit() {
    finished("w:1", 4, 0, 0, 2, 3);
    finished("w:2", 4, 10, 0, 1, 3);
    open("w:2", 4, 10, 2);
    open("w:3", 4, 20, 0, 1, 2);

    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(3);
  }

  @Test
  void missingSpansWithNothingOpenGiveNothing() {
    finished("w:1", 3, 0, 0, 1, 2);
    finished("w:2", 3, 10, 0, 1);

    assertThat(find(spans)).isEmpty();
  }

  @Test
  void rankWithNoSpansIsNamedFromTheGroupsSize() {
    open("w:1", 4, 0, 0, 1, 3);

    Finding hang = only(Finding.Type.HANG);

    assertThat(hang.ranks()).containsExactly(2);
    assertThat(hang.summary()).contains("missing: all spans of rank 2");
  }

  @Test
  void groupsThatShareANameAreKeptApart() {
    finished("tp:a1", 2, 0, 0, 1);
    finished("tp:b1", 2, 0, 2, 3);
    open("tp:b2", 2, 10, 3);

    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(2);
  }

  @Test
  void cycleIsADeadlockWithoutThoseWhoWaitForIt() {
    transfer(RECV, 0, 1);
    transfer(RECV, 1, 2);
    transfer(RECV, 2, 0);
    transfer(SEND, 3, 0);

    Finding hang = only(Finding.Type.HANG);

    assertThat(hang.kind()).isEqualTo("deadlock");
    assertThat(hang.ranks()).containsExactly(0, 1, 2);
  }

  @Test
  void endsOfATransferArePairedByPeer() {
    transfer(SEND, 0, 1);
    transfer(RECV, 1, 0);

    assertThat(only(Finding.Type.HANG).kind()).isEqualTo("stalled_collective");
  }

  @Test
  void collectiveWithEveryMemberIsAHangOnlyOnceItHasLasted() {
    open("w:1", 2, NOW_MS - 5, 0, 1);
    assertThat(find(spans)).isEmpty();

    spans.clear();
    open("w:1", 2, 0, 0, 1);
    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(0, 1);
  }

  @Test
  void rankThatCalledAnotherOperationIsNamed() {
    open("w:1", 3, 0, 0, 2);
    add(span("odd", 0, NOW_MS * MS).open().in(part("w:1", ALL_GATHER, 3, Span.ABSENT)), 1);

    assertThat(only(Finding.Type.HANG).ranks()).containsExactly(1);
  }

  @Test
  void injectedRanksAreNamedExactly() {
    for (int seed = 0; seed < 500; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      int data = random.nextInt(2, 6);
      int tensor = 1 << random.nextInt(1, 4);
      int stages = random.nextInt(1, 5);
      Map<Integer, Integer> stops = new HashMap<>();
      for (int count = random.nextInt(1, 4); stops.size() < count; ) {
        stops.put(random.nextInt(data * tensor * stages), random.nextInt(4, 9));
      }
      HungJob job = new HungJob(data, tensor, stages, 8, stops, random.nextBoolean());

      List<Finding> findings = find(job.spans);

      assertThat(findings).as("seed %d", seed).hasSize(1);
      assertThat(findings.get(0).ranks()).as("seed %d", seed).isEqualTo(List.copyOf(job.culprits));
      assertThat(stops.keySet()).containsAll(job.culprits);
    }
  }

  @Test
  void jobOf4096RanksGivesNothingWhenHealthyAndOneRankWhenHung() {
    assertThat(find(new HungJob(64, 8, 8, 19, Map.of(), false).spans)).isEmpty();
    assertThat(find(new HungJob(64, 8, 8, 25, Map.of(2077, 72), false).spans))
        .extracting(Finding::ranks)
        .containsExactly(List.of(2077));
  }

  private void finished(String id, int size, long startMs, int... ranks) {
    for (int rank : ranks) {
      TestSpan span = span(id + "/" + rank, startMs * MS, (startMs + 5) * MS);
      add(span.in(part(id, ALL_REDUCE, size, Span.ABSENT)), rank);
    }
  }

  private void open(String id, int size, long startMs, int... ranks) {
    for (int rank : ranks) {
      TestSpan span = span(id + "/" + rank, startMs * MS, NOW_MS * MS).open();
      add(span.in(part(id, ALL_REDUCE, size, Span.ABSENT)), rank);
    }
  }

  private void transfer(CollectiveOp op, int rank, int peer) {
    String id = "pp:" + rank;
    add(span(id, 0, NOW_MS * MS).open().in(part(id, op, 2, peer)), rank);
  }

  private void add(TestSpan span, int rank) {
    spans.add(span.rank(rank).on("h" + rank / 8).build());
  }

  private static Membership part(String id, CollectiveOp op, int size, int peer) {
    String group = id.substring(0, id.indexOf(':'));
    return new Membership(id, op, size, Span.ABSENT, peer, false, group, Span.ABSENT, null);
  }

  private Finding only(Finding.Type type) {
    List<Finding> findings = find(spans);
    assertThat(findings).extracting(Finding::type).containsExactly(type);
    return findings.get(0);
  }

  private static List<Finding> find(List<Span> spans) {
    CausalGraph graph = new CausalGraph(spans);
    return Hangs.find(graph, Timeline.recorded(graph));
  }
}
