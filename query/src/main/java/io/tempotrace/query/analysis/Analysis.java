package io.tempotrace.query.analysis;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.order.Claims;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.query.order.Ordering;
import java.util.Arrays;
import java.util.List;

/**
 * All that is worked out about one trace.
 *
 * @param times those that the path is on
 */
public record Analysis(
    int tenant,
    TraceId traceId,
    CausalGraph graph,
    Claims claims,
    Alignment alignment,
    boolean corrected,
    Timeline times,
    CriticalPath path,
    List<Finding> findings) {

  public static Analysis of(Trace trace) {
    return of(trace, AnalysisContext.DEFAULT);
  }

  public static Analysis of(Trace trace, AnalysisContext context) {
    CausalGraph recorded = new CausalGraph(trace.spans());
    Claims claims = new Claims(recorded, context.clocks());
    Alignment alignment = new Alignment(recorded, claims::boundNs, context.neighbours());
    Timeline times = context.corrected() ? alignment.times() : Timeline.recorded(recorded);
    // A step back shuffles the order of a lane.
    CausalGraph graph = alignment.hasSteps() ? recorded.withLanesOrderedBy(times) : recorded;
    return new Analysis(
        trace.tenant(),
        trace.id(),
        graph,
        claims,
        alignment,
        context.corrected(),
        times,
        CriticalPath.of(graph, times),
        Culprits.find(graph, times, alignment, context.clocks().topology()));
  }

  public Ordering ordering() {
    return new Ordering(graph, claims, alignment);
  }

  public EdgeChecks edges() {
    return new EdgeChecks(graph, ordering(), alignment.times());
  }

  /** Whether spans are known to be missing or unfinished. */
  public boolean partial() {
    return graph.gaps().stream().anyMatch(gap -> gap.kind() != Gap.Kind.BACKWARDS_SPAN);
  }

  /**
   * Whether a segment's clock kept a bound that the policy trusts, or was aligned from both sides.
   */
  public boolean trusted(PathSegment segment) {
    int span = segment.span();
    NodeClock clock = alignment.clockOf(span);
    boolean declared = claims.isTrusted(span) && !alignment.hasFault(span);
    return !alignment.isNearStep(span)
        && (declared || (corrected && clock != null && clock.aligned()));
  }

  /** The earliest root, which names the trace. */
  public Span root() {
    return graph.span(
        Arrays.stream(graph.children(CausalGraph.NONE))
            .reduce((a, b) -> times.start(b) < times.start(a) ? b : a)
            .orElseThrow());
  }
}
