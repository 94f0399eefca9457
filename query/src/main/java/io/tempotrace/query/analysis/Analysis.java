package io.tempotrace.query.analysis;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.graph.Timeline;
import java.util.Arrays;
import java.util.Comparator;

/** All that is worked out about one trace. */
public record Analysis(
    int tenant, TraceId traceId, CausalGraph graph, Timeline times, CriticalPath path) {
  public static Analysis of(Trace trace) {
    CausalGraph graph = new CausalGraph(trace.spans());
    Timeline times = Timeline.recorded(graph);
    return new Analysis(trace.tenant(), trace.id(), graph, times, CriticalPath.of(graph, times));
  }

  /** Whether spans are known to be missing or unfinished. */
  public boolean partial() {
    return graph.gaps().stream().anyMatch(gap -> gap.kind() != Gap.Kind.BACKWARDS_SPAN);
  }

  /** Whether the clock under a segment declared a bound and was in good order. */
  public boolean trusted(PathSegment segment) {
    return graph.span(segment.span()).clock().quality() == ClockQuality.OK;
  }

  /** The earliest root, which names the trace. */
  public Span root() {
    return Arrays.stream(graph.children(CausalGraph.NONE))
        .mapToObj(graph::span)
        .min(Comparator.comparingLong(Span::startNs))
        .orElseThrow();
  }
}
