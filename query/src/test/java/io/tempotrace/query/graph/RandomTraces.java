package io.tempotrace.query.graph;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.testing.TestSpan;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Traces that no program would produce: cycles, missing spans, backwards times, clashing clocks.
 */
public final class RandomTraces {
  private RandomTraces() {}

  public static List<TestSpan> tangled(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    int count = 1 + random.nextInt(25);
    long unit = random.nextBoolean() ? 1 : (long) Math.pow(10, random.nextInt(17));
    List<TestSpan> spans = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      long start = 5L + random.nextInt(40);
      TestSpan span = TestSpan.span("s" + i, start * unit, (start + random.nextInt(-3, 30)) * unit);
      List<Runnable> quirks =
          List.of(
              () -> span.under("s" + random.nextInt(count + 1)),
              () -> span.under("s" + random.nextInt(count + 1)),
              () -> span.on("h" + random.nextInt(4)),
              () -> span.on("h" + random.nextInt(4)),
              () -> span.within(random.nextInt(5)),
              () -> span.type(SpanType.PREEMPTION),
              () -> span.rank(random.nextInt(4)),
              () -> span.kind(pick(random, SpanKind.values())),
              () -> span.lane(random.nextInt(3), "s" + random.nextInt(2)),
              () ->
                  span.link(
                      pick(random, Dependency.Kind.values()), "s" + random.nextInt(count + 1)),
              () -> span.in("all" + random.nextInt(4), CollectiveOp.ALL_REDUCE),
              () ->
                  span.in(
                      new Membership(
                          "c" + random.nextInt(3),
                          pick(random, CollectiveOp.values()),
                          3,
                          random.nextInt(3),
                          Span.ABSENT,
                          random.nextBoolean())),
              span::detached,
              span::open);
      random.ints(random.nextInt(7), 0, quirks.size()).forEach(quirk -> quirks.get(quirk).run());
      spans.add(span);
    }
    return spans;
  }

  private static <T> T pick(SplittableRandom random, T[] choices) {
    return choices[random.nextInt(choices.length)];
  }
}
