package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.sketch.LogicalTime;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.List;

/** Writes out a span in one line. Times are in nanoseconds, and the id follows from the name. */
public final class TestSpan {
  public static final long MS = 1_000_000;

  private final String name;
  private final long startNs;
  private final long endNs;
  private final List<Dependency> dependencies = new ArrayList<>();
  private long parentId;
  private String node;
  private int rank = Span.ABSENT;
  private int dc = Span.ABSENT;
  private String stream;
  private SpanType type;
  private SpanKind kind = SpanKind.INTERNAL;
  private ClockClaim clock = ClockClaim.NONE;
  private int resolutionNs;
  private LogicalTime logicalTime;
  private boolean open;
  private boolean detached;
  private Membership membership;

  private TestSpan(String name, long startNs, long endNs) {
    this.name = name;
    this.startNs = startNs;
    this.endNs = endNs;
  }

  public static TestSpan span(String name, long startNs, long endNs) {
    return new TestSpan(name, startNs, endNs);
  }

  public static long id(String name) {
    return Hashes.mix(Hashes.fnv1a(name.getBytes(UTF_8))) | 1;
  }

  public static Trace trace(TestSpan... spans) {
    return trace(List.of(spans));
  }

  public static Trace trace(List<TestSpan> spans) {
    return new Trace(0, new TraceId(1, 1), spans.stream().map(TestSpan::build).toList());
  }

  public TestSpan under(String parent) {
    parentId = id(parent);
    return this;
  }

  public TestSpan on(String host) {
    node = host;
    return this;
  }

  public TestSpan dc(int number) {
    dc = number;
    return this;
  }

  public TestSpan rank(int number) {
    rank = number;
    return this;
  }

  public TestSpan lane(int number, String streamName) {
    stream = streamName;
    return rank(number);
  }

  public TestSpan type(SpanType spanType) {
    type = spanType;
    return this;
  }

  public TestSpan kind(SpanKind spanKind) {
    kind = spanKind;
    return this;
  }

  public TestSpan clock(ClockClaim claim) {
    clock = claim;
    return this;
  }

  public TestSpan within(long uncertaintyNs) {
    return clock(new ClockClaim(TimestampSource.GTE, ClockQuality.OK, uncertaintyNs));
  }

  public TestSpan resolution(int stepNs) {
    resolutionNs = stepNs;
    return this;
  }

  public TestSpan logical(LogicalTime time) {
    logicalTime = time;
    return this;
  }

  public TestSpan open() {
    open = true;
    return this;
  }

  public TestSpan detached() {
    detached = true;
    return this;
  }

  public TestSpan link(Dependency.Kind edge, String other) {
    dependencies.add(new Dependency(edge, id(other), false));
    return this;
  }

  public TestSpan after(String other) {
    return link(Dependency.Kind.AFTER, other);
  }

  public TestSpan in(String collective, CollectiveOp op) {
    return in(new Membership(collective, op, Span.ABSENT, Span.ABSENT, Span.ABSENT, false));
  }

  public TestSpan in(Membership part) {
    membership = part;
    return type(SpanType.COLLECTIVE);
  }

  public Span build() {
    return new Span(
        id(name),
        parentId,
        name,
        new Origin("job", node, null, dc, rank, stream),
        type,
        kind,
        startNs,
        endNs,
        clock,
        resolutionNs,
        logicalTime,
        open,
        detached,
        membership,
        List.copyOf(dependencies));
  }
}
