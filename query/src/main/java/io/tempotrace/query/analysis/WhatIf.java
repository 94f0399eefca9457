package io.tempotrace.query.analysis;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.fabric.Routes;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.replay.Replay;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Replays a trace with changes that the caller chooses. */
public final class WhatIf {
  /**
   * Makes what meets all the given conditions this many times faster. A rank or a node alone means
   * its own time, and a link the transfers that cross it.
   *
   * @param rank {@link Span#ABSENT} for any
   * @param operation a span's name, or a collective's {@code op_type}
   */
  public record Change(
      int rank,
      @Nullable String node,
      @Nullable String operation,
      @Nullable String link,
      double speedup) {}

  private final CausalGraph graph;
  private final Replay replay;
  private final Routes routes;

  public WhatIf(Analysis analysis) {
    this.graph = analysis.graph();
    this.replay = new Replay(graph, analysis.times());
    this.routes = new Routes(graph, analysis.claims().context().topology());
  }

  /**
   * The trace's duration with the changes made.
   *
   * @throws IllegalArgumentException if a change matches nothing
   */
  public long durationNs(List<Change> changes) {
    double[] speedups = new double[replay.eventCount()];
    Arrays.fill(speedups, 1);
    for (int i = 0; i < changes.size(); i++) {
      Change change = changes.get(i);
      String link = change.link();
      Set<Collective> crossing =
          link == null
              ? Set.of()
              : graph.collectives().stream()
                  .filter(
                      c ->
                          Arrays.stream(routes.of(c))
                              .anyMatch(number -> routes.link(number).isCalled(link)))
                  .collect(Collectors.toSet());
      int[] events =
          IntStream.range(0, speedups.length)
              .filter(event -> matches(change, event, crossing))
              .toArray();
      if (events.length == 0) {
        throw new IllegalArgumentException("changes[" + i + "] matches nothing in the trace");
      }
      Arrays.stream(events).forEach(event -> speedups[event] *= change.speedup());
    }
    return replay.durationNs((event, lagNs) -> Math.round((double) lagNs / speedups[event]));
  }

  private boolean matches(Change change, int event, Set<Collective> crossing) {
    Span span = graph.span(replay.spanOf(event));
    int owner = replay.ownerOf(event);
    Replay.Use use = replay.useOf(event);
    Collective collective = owner == CausalGraph.NONE ? null : graph.collective(owner);
    if ((change.rank() != Span.ABSENT && span.rank() != change.rank())
        || (change.node() != null && !change.node().equals(span.node()))) {
      return false;
    } else if (change.link() != null && (collective == null || !crossing.contains(collective))) {
      return false;
    } else if (change.operation() != null) {
      return owner != CausalGraph.NONE
          && (graph.name(owner).equals(change.operation())
              || (collective != null && Labels.of(collective.op()).equals(change.operation())));
    }
    return change.link() != null || use == Replay.Use.WORK || use == Replay.Use.GAP;
  }
}
