package io.tempotrace.query.criticalpath;

import static io.tempotrace.core.testing.TestSpan.span;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.graph.RandomTraces;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CriticalPathTest {
  @Test
  void childIsClippedToItsParent() {
    assertThat(
            path(
                span("parent", 100, 200),
                span("early", 90, 120).under("parent"),
                span("late", 130, 250).under("parent")))
        .isEqualTo("early 20, parent 10, late~ 70");
  }

  @Test
  void asynchronousConsumerIsLeftOff() {
    assertThat(path(span("producer", 0, 10), span("consumer", 500, 505).under("producer")))
        .isEqualTo("producer 10");
  }

  @Test
  void declaredEdgeBeatsTimingAndAGuessedOneIsMarked() {
    TestSpan[] parallel = {
      span("root", 0, 100), span("A", 0, 40).under("root"), span("B", 0, 50).under("root"), null
    };

    parallel[3] = span("C", 51, 100).under("root").after("A");
    assertThat(path(parallel)).isEqualTo("A 40, root 11, C 49");
    parallel[3] = span("C", 51, 100).under("root");
    assertThat(path(parallel)).isEqualTo("B 50, root 1, C~ 49");
    assertThat(path(span("A", 0, 40), span("B", 0, 50), span("C", 51, 100).after("A")))
        .isEqualTo("A 40, ? 11, C 49");
  }

  @Test
  void timeThatNoChildCoversIsTheParents() {
    assertThat(
            path(span("gateway", 0, 10_000), span("llm_request", 9_000, 10_000).under("gateway")))
        .isEqualTo("gateway 9000, llm_request 1000");
  }

  @Test
  void collectiveLeadsToTheLastRankToArrive() {
    assertThat(
            path(
                span("step0", 0, 120).rank(0),
                span("fast", 0, 30).lane(0, "s").under("step0"),
                span("reduce0", 30, 100)
                    .lane(0, "s")
                    .under("step0")
                    .in("c", CollectiveOp.ALL_REDUCE),
                span("step1", 20, 105).rank(1),
                span("slow", 20, 90).lane(1, "s").under("step1"),
                span("reduce1", 90, 100)
                    .lane(1, "s")
                    .under("step1")
                    .in("c", CollectiveOp.ALL_REDUCE)))
        .isEqualTo("? 20, slow 70, reduce0(transfer) 10, step0 20");
  }

  @Test
  void broadcastWaitsForItsRootAndASenderForNobody() {
    Membership broadcast = new Membership("b", CollectiveOp.BROADCAST, 3, 0, Span.ABSENT, false);
    assertThat(
            path(
                span("load", 0, 40).lane(0, "s"),
                span("b0", 40, 45).lane(0, "s").in(broadcast),
                span("b1", 5, 70).lane(1, "s").in(broadcast),
                span("idle", 0, 60).lane(2, "s"),
                span("b2", 60, 65).lane(2, "s").in(broadcast)))
        .isEqualTo("load 40, b1(transfer) 30");
    assertThat(
            path(
                span("send", 0, 50).lane(0, "s").in("p", CollectiveOp.SEND),
                span("recv", 10, 45).lane(1, "s").in("p", CollectiveOp.RECV)))
        .isEqualTo("send(transfer) 50");
  }

  @Test
  void launchCarriesThePathPastItsParentAndAWaitBringsItBack() {
    TestSpan launch = span("launch", 10, 20).lane(0, "cpu").under("step");
    TestSpan kernel =
        span("kernel", 25, 300)
            .lane(0, "gpu")
            .under("launch")
            .link(Dependency.Kind.LAUNCH, "launch");

    assertThat(path(span("step", 0, 100).lane(0, "cpu"), launch, kernel))
        .isEqualTo("step 10, launch 10, ? 5, kernel 275");
    assertThat(
            path(
                span("step", 0, 320).lane(0, "cpu"),
                launch,
                kernel,
                span("sync", 30, 305)
                    .lane(0, "cpu")
                    .under("step")
                    .link(Dependency.Kind.WAIT, "kernel")))
        .isEqualTo("step 10, launch 10, ? 5, kernel 275, sync 5, step 15");
  }

  @Test
  void timingNeverJumpsToAnotherRanksLane() {
    assertThat(
            path(
                span("root", 0, 100),
                span("a", 0, 20).lane(0, "s").under("root"),
                span("other", 0, 49).lane(1, "s").under("root"),
                span("b", 50, 100).lane(0, "s").under("root")))
        .isEqualTo("a 20, root 30, b 50");
  }

  @Test
  void preemptionAndDetachedChildrenAreToldApartFromWork() {
    assertThat(
            path(
                span("decode", 0, 100),
                span("paused", 20, 50).under("decode").type(SpanType.PREEMPTION),
                span("logger", 60, 90).under("decode").detached()))
        .isEqualTo("decode 20, paused(preempted) 30, decode 50");
  }

  @Test
  void sendThatBlocksLeadsToItsLateReceiver() {
    assertThat(
            path(
                span("send", 10, 85).lane(0, "s").in("p", CollectiveOp.SEND),
                span("next", 85, 100).lane(0, "s"),
                span("busy", 0, 80).lane(1, "s"),
                span("recv", 80, 85).lane(1, "s").in("p", CollectiveOp.RECV)))
        .isEqualTo("busy 80, send~(transfer) 5, next 15");
  }

  @ParameterizedTest
  @ValueSource(ints = {12, 98, 99})
  void collectiveThatOutlivesItsParentIsStillWaitedFor(int wrapperEnd) {
    assertThat(
            path(
                span("step", 0, 100).rank(0),
                span("wrapper", 10, wrapperEnd).rank(0).under("step"),
                span("reduce0", 11, 99).rank(0).under("wrapper").in("c", CollectiveOp.ALL_REDUCE),
                span("slow", 0, 80).lane(1, "s"),
                span("reduce1", 80, 99).lane(1, "s").in("c", CollectiveOp.ALL_REDUCE)))
        .isEqualTo("slow 80, reduce0(transfer) 19, step 1");
  }

  @Test
  void openSpanRunsAsLongAsItsChildren() {
    assertThat(
            path(
                span("root", 0, 0).open(),
                span("middle", 1, 1).under("root").open(),
                span("a", 1, 50).under("middle"),
                span("b", 50, 100).under("root")))
        .isEqualTo("root 1, a 49, b~ 50");
  }

  @Test
  void linkInsideAnAsynchronousConsumerDoesNotPullItIn() {
    TestSpan[] spans = {
      span("producer", 0, 10),
      span("consumer", 500, 505).under("producer"),
      span("a", 500, 502).under("consumer"),
      span("b", 502, 505).under("consumer").after("a")
    };
    assertThat(path(spans)).isEqualTo("producer 10");

    spans[2].after("producer");
    assertThat(path(spans)).endsWith("a 2, b 3");
  }

  @Test
  void gapsAreNamed() {
    Analysis analysis =
        Analysis.of(
            TestSpan.trace(
                span("upper", 0, 10).under("absent"),
                span("lower", 2, 5).under("upper").open(),
                span("x", 0, 4).under("y"),
                span("y", 1, 3).under("x"),
                span("back", 9, 3)));

    assertThat(analysis.partial()).isTrue();
    assertThat(analysis.graph().gaps())
        .extracting(Gap::kind)
        .containsExactly(
            Gap.Kind.MISSING_PARENT,
            Gap.Kind.OPEN_SPAN,
            Gap.Kind.PARENT_CYCLE,
            Gap.Kind.BACKWARDS_SPAN);
    assertThat(analysis.graph().gaps().get(0).summary())
        .contains(SpanIds.toHex(TestSpan.id("absent")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"parents", "links", "siblings", "cycle"})
  @Timeout(120)
  void chainsOf100000NeitherHangNorOverflow(String shape) {
    int count = 100_000;
    IntFunction<TestSpan> make =
        i ->
            switch (shape) {
              case "parents" -> span("s" + i, i, 2L * count - i).under("s" + (i - 1));
              case "cycle" ->
                  span("s" + i, 0, 2L * count)
                      .under("s" + (i + 1) % count)
                      .after("s" + (i + 1) % count);
              case "links" -> span("s" + i, 2L * i, 2L * i + 2).after("s" + (i - 1));
              default -> span("s" + i, 2L * i, 2L * i + 2);
            };

    assertThat(
            Analysis.of(TestSpan.trace(IntStream.range(0, count).mapToObj(make).toList()))
                .path()
                .durationNs())
        .isEqualTo(2L * count);
  }

  @Property(seed = "9")
  void onAGaplessDagItIsTheLongestPathOfEquation13(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] longest = new long[1 + random.nextInt(30)];
    List<TestSpan> spans = new ArrayList<>();
    Map<String, Set<String>> before = new HashMap<>();
    for (int i = 0; i < longest.length; i++) {
      int[] predecessors = IntStream.range(0, i).filter(unused -> random.nextInt(4) == 0).toArray();
      long startNs = Arrays.stream(predecessors).mapToLong(p -> longest[p]).max().orElse(0);
      longest[i] = startNs + random.nextLong(1, 20);
      TestSpan span = span("s" + i, startNs, longest[i]);
      before.put(
          "s" + i, Arrays.stream(predecessors).mapToObj(p -> "s" + p).collect(Collectors.toSet()));
      before.get("s" + i).forEach(span::after);
      spans.add(span);
    }

    Analysis analysis = Analysis.of(TestSpan.trace(spans));

    List<Span> chain =
        analysis.path().segments().stream()
            .map(segment -> analysis.graph().span(segment.span()))
            .toList();
    assertThat(chain.stream().mapToLong(span -> span.endNs() - span.startNs()).sum())
        .isEqualTo(Arrays.stream(longest).max().orElseThrow());
    for (int i = 1; i < chain.size(); i++) {
      assertThat(before.get(chain.get(i).name())).contains(chain.get(i - 1).name());
    }
  }

  @Property(seed = "10", tries = 10_000)
  void segmentsTileAnyTraceWhateverItsOrder(@ForAll long seed) {
    List<TestSpan> spans = RandomTraces.tangled(seed);

    CriticalPath path = Analysis.of(TestSpan.trace(spans)).path();

    long cursorNs = path.startNs();
    for (PathSegment segment : path.segments()) {
      assertThat(segment.startNs()).isEqualTo(cursorNs).isLessThan(segment.endNs());
      cursorNs = segment.endNs();
    }
    assertThat(cursorNs).isEqualTo(path.endNs());
    Collections.shuffle(spans, new Random(seed));
    assertThat(Analysis.of(TestSpan.trace(spans)).path()).isEqualTo(path);
  }

  /** Unobserved time is "?", and "~" marks a span that was reached by a guessed edge. */
  private static String path(TestSpan... spans) {
    CausalGraph graph = new CausalGraph(TestSpan.trace(spans).spans());
    return CriticalPath.of(graph, Timeline.recorded(graph)).segments().stream()
        .map(
            segment -> {
              String name = graph.span(segment.span()).name() + (segment.inferred() ? "~" : "");
              return switch (segment.kind()) {
                    case WORK -> name;
                    case UNOBSERVED -> "?";
                    default -> name + "(" + Labels.of(segment.kind()) + ")";
                  }
                  + " "
                  + segment.durationNs();
            })
        .collect(Collectors.joining(", "));
  }
}
