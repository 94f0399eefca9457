package io.tempotrace.query.graph;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Dependency;
import java.util.List;
import java.util.function.Consumer;

/** Lists a graph's edges as orders between starts and ends. */
public final class CausalEdges {
  private CausalEdges() {}

  /** The edges into a span, but for those of an all-to-all collective, which number n squared. */
  public static void into(CausalGraph graph, int span, Consumer<CausalEdge> edges) {
    declaredInto(graph, span, onlyReal(graph, edges));
  }

  private static Consumer<CausalEdge> onlyReal(CausalGraph graph, Consumer<CausalEdge> edges) {
    return edge -> {
      if ((!edge.fromEnd() || hasEnded(graph, edge.from()))
          && (!edge.toEnd() || hasEnded(graph, edge.to()))) {
        edges.accept(edge);
      }
    };
  }

  private static void declaredInto(CausalGraph graph, int span, Consumer<CausalEdge> real) {
    if (graph.parent(span) != NONE && !isLaunchedByParent(graph, span)) {
      real.accept(
          new CausalEdge(
              CausalEdge.Kind.PARENT,
              graph.parent(span),
              false,
              span,
              false,
              graph.isParentInferred(span)));
    }
    if (graph.previousInLane(span) != NONE) {
      real.accept(
          new CausalEdge(
              CausalEdge.Kind.LANE, graph.previousInLane(span), true, span, false, false));
    }
    for (CausalGraph.Link link : graph.links(span)) {
      real.accept(
          switch (link.kind()) {
            case AFTER ->
                new CausalEdge(
                    CausalEdge.Kind.AFTER, link.from(), true, span, false, link.inferred());
            case LAUNCH ->
                new CausalEdge(
                    CausalEdge.Kind.LAUNCH, link.from(), false, span, false, link.inferred());
            case WAIT ->
                new CausalEdge(
                    CausalEdge.Kind.WAIT, link.from(), true, span, true, link.inferred());
          });
    }
    Collective collective = graph.collective(span);
    if (collective != null
        && collective.shape() == Collective.Shape.FROM_ROOT
        && span != collective.root()) {
      real.accept(ofCollective(collective, collective.root(), span));
    } else if (collective != null
        && collective.shape() == Collective.Shape.TO_ROOT
        && span == collective.root()) {
      collective
          .members()
          .filter(member -> member != span)
          .forEach(member -> real.accept(ofCollective(collective, member, span)));
    }
  }

  public static void direct(CausalGraph graph, Consumer<CausalEdge> edges) {
    Consumer<CausalEdge> real = onlyReal(graph, edges);
    for (int span = 0; span < graph.size(); span++) {
      declaredInto(graph, span, real);
    }
  }

  /**
   * Every edge, with one for each member of an all-to-all collective: from the last other to start.
   */
  public static void all(CausalGraph graph, Timeline times, Consumer<CausalEdge> edges) {
    direct(graph, edges);
    ofHubs(graph, times, edges);
  }

  /** Those that {@link #all} adds to the {@link #direct} ones. */
  public static void ofHubs(CausalGraph graph, Timeline times, Consumer<CausalEdge> edges) {
    for (Collective collective : hubs(graph)) {
      int last = lastToStart(collective, times, NONE);
      int runnerUp = lastToStart(collective, times, last);
      for (int i = 0; i < collective.size(); i++) {
        int member = collective.member(i);
        if (hasEnded(graph, member)) {
          edges.accept(ofCollective(collective, member == last ? runnerUp : last, member));
        }
      }
    }
  }

  /** The collectives in which every start comes before every end. */
  public static List<Collective> hubs(CausalGraph graph) {
    return graph.collectives().stream()
        .filter(c -> c.shape() == Collective.Shape.ALL_TO_ALL && c.size() > 1)
        .toList();
  }

  /** An open span's end is only when it was last seen, and an end of 0 was never set. */
  public static boolean hasEnded(CausalGraph graph, int span) {
    return graph.hasEnded(span);
  }

  private static boolean isLaunchedByParent(CausalGraph graph, int span) {
    if (!graph.hasLink(span, Dependency.Kind.LAUNCH)) {
      return false;
    }
    for (CausalGraph.Link link : graph.links(span)) {
      if (link.kind() == Dependency.Kind.LAUNCH && link.from() == graph.parent(span)) {
        return true;
      }
    }
    return false;
  }

  private static CausalEdge ofCollective(Collective collective, int from, int to) {
    return new CausalEdge(CausalEdge.Kind.COLLECTIVE, from, false, to, true, collective.inferred());
  }

  private static int lastToStart(Collective collective, Timeline times, int except) {
    int last = NONE;
    for (int i = 0; i < collective.size(); i++) {
      int member = collective.member(i);
      if (member != except && (last == NONE || times.start(member) > times.start(last))) {
        last = member;
      }
    }
    return last;
  }
}
