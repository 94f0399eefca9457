package io.tempotrace.query.analysis;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.order.Claims;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.query.order.Ordering;
import io.tempotrace.query.stitch.CrossDcFindings;
import io.tempotrace.query.stitch.Crossing;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.query.stitch.Stitching;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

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
    List<Finding> findings,
    List<Crossing> crossings,
    Stitching stitching) {
  /** Of a trace that stayed in one data centre. */
  public Analysis(
      int tenant,
      TraceId traceId,
      CausalGraph graph,
      Claims claims,
      Alignment alignment,
      boolean corrected,
      Timeline times,
      CriticalPath path,
      List<Finding> findings) {
    this(
        tenant,
        traceId,
        graph,
        claims,
        alignment,
        corrected,
        times,
        path,
        findings,
        List.of(),
        Stitching.NONE);
  }

  public static Analysis of(Trace trace) {
    return of(trace, AnalysisContext.DEFAULT);
  }

  public static Analysis of(Trace trace, AnalysisContext context) {
    return of(Stitched.alone(trace), context);
  }

  public static Analysis of(Stitched whole, AnalysisContext context) {
    Trace trace = whole.trace();
    Stitching stitching = whole.stitching();
    CausalGraph recorded = whole.graph();
    List<Crossing> crossings = Crossing.in(recorded, stitching);
    // Each side has other neighbours, and both must give one answer.
    Neighbours neighbours =
        crossings.stream().anyMatch(each -> each.call() != null)
            ? Neighbours.NONE
            : context.neighbours();
    Claims claims = new Claims(recorded, context.clocks());
    Alignment alignment =
        new Alignment(recorded, claims::boundNs, neighbours, context.clocks().fabric());
    Timeline times = context.corrected() ? alignment.times() : Timeline.recorded(recorded);
    // A step back shuffles the order of a lane.
    CausalGraph graph = alignment.hasSteps() ? recorded.withLanesOrderedBy(times) : recorded;
    Windows windows = new Windows(graph, times);
    CriticalPath path = Crossing.markWan(CriticalPath.of(graph, times, windows), crossings, times);
    List<Finding> findings =
        Stream.concat(
                Culprits.find(graph, times, windows, alignment, context.clocks()).stream(),
                CrossDcFindings.of(graph, claims, path, crossings, stitching).stream())
            .sorted(Comparator.comparingLong(finding -> -finding.costNs()))
            .toList();
    return new Analysis(
        trace.tenant(),
        trace.id(),
        graph,
        claims,
        alignment,
        context.corrected(),
        times,
        path,
        findings,
        crossings,
        stitching);
  }

  public Analysis withPath(CriticalPath finer) {
    return new Analysis(
        tenant, traceId, graph, claims, alignment, corrected, times, finer, findings, crossings,
        stitching);
  }

  public Ordering ordering() {
    return new Ordering(graph, claims, alignment);
  }

  public EdgeChecks edges() {
    return new EdgeChecks(graph, ordering(), alignment.times());
  }

  /** Whether spans are known to be missing or unfinished. */
  public boolean partial() {
    return gaps().stream().anyMatch(gap -> gap.kind() != Gap.Kind.BACKWARDS_SPAN);
  }

  /** What stitching could not find, and then what the graph lacks. */
  public List<Gap> gaps() {
    return Stream.concat(stitching.gaps().stream(), graph.gaps().stream()).toList();
  }

  /** What a segment is called: its span's name, unless it is not that span's own time. */
  public String nameOf(PathSegment segment) {
    if (segment.derived() != null) {
      return segment.derived();
    }
    return segment.wan() != null
        ? segment.wan().name()
        : segment.kind() == PathSegment.Kind.UNOBSERVED
            ? "(unobserved)"
            : graph.span(segment.span()).name();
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
