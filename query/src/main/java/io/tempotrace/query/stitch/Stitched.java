package io.tempotrace.query.stitch;

import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.query.graph.CausalGraph;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A view of all of a request's spans as one trace, under the id that was asked for. */
public record Stitched(Trace trace, Stitching stitching) {
  public static Stitched alone(Trace trace) {
    return new Stitched(trace, Stitching.NONE);
  }

  /** The spans, with a host name that two data centres use told apart as {@code name@dc2}. */
  public List<Span> spansWithDistinctClocks() {
    Set<String> shared = sharedHosts(trace.spans().stream().map(Span::origin).toList());
    return shared.isEmpty()
        ? trace.spans()
        : trace.spans().stream()
            .map(
                span ->
                    shared.contains(span.node()) && span.origin().dc() != Span.ABSENT
                        ? qualified(span)
                        : span)
            .toList();
  }

  /** The graph of {@link #spansWithDistinctClocks}. */
  public CausalGraph graph() {
    // Shared names are rare, and a graph's origins are much quicker to read than the spans'.
    CausalGraph graph = new CausalGraph(trace.spans(), stitching.inferred().keySet());
    return sharedHosts(graph.origins()).isEmpty()
        ? graph
        : new CausalGraph(spansWithDistinctClocks(), stitching.inferred().keySet());
  }

  private static Set<String> sharedHosts(List<Origin> origins) {
    Map<String, Integer> homes = new HashMap<>();
    Set<String> shared = new HashSet<>();
    for (Origin origin : origins) {
      String node = origin.node();
      int dc = origin.dc();
      if (dc != Span.ABSENT && node != null && homes.computeIfAbsent(node, unused -> dc) != dc) {
        shared.add(node);
      }
    }
    return shared;
  }

  static Span copy(
      Span span, long id, long parentId, Origin origin, List<Dependency> dependencies) {
    return new Span(
        id,
        parentId,
        span.name(),
        origin,
        span.type(),
        span.kind(),
        span.startNs(),
        span.endNs(),
        span.clock(),
        span.resolutionNs(),
        span.logicalTime(),
        span.open(),
        span.detached(),
        span.membership(),
        dependencies);
  }

  private static Span qualified(Span span) {
    Origin at = span.origin();
    return copy(
        span,
        span.id(),
        span.parentId(),
        new Origin(
            at.service(),
            at.node() + "@dc" + at.dc(),
            at.rack(),
            at.dc(),
            at.rank(),
            at.stream(),
            at.stage()),
        span.dependencies());
  }
}
