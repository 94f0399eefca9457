package io.tempotrace.query.clock;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalGraph;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The named clocks of a trace, numbered in the order in which they suit as a reference. */
final class ClockNodes {
  private final List<String> names;
  private final Map<String, Integer> numbers = new HashMap<>();
  private final int[] nodeOf;

  /** The root's node comes first, then the others by their lowest rank and their name. */
  ClockNodes(CausalGraph graph) {
    Map<String, Integer> lowestRank = new HashMap<>();
    Origin last = null;
    for (int span = 0; span < graph.size(); span++) {
      Origin origin = graph.origin(span);
      if (origin.node() != null && !origin.equals(last)) {
        lowestRank.merge(
            origin.node(),
            origin.rank() == Span.ABSENT ? Integer.MAX_VALUE : origin.rank(),
            Math::min);
      }
      last = origin;
    }
    int[] roots =
        Arrays.stream(graph.children(NONE))
            .filter(root -> graph.span(root).parentId() == SpanIds.NONE)
            .toArray();
    String rootNode = roots.length == 1 ? graph.node(roots[0]) : null;
    names =
        lowestRank.keySet().stream()
            .sorted(
                Comparator.comparing((String name) -> !name.equals(rootNode))
                    .thenComparing(name -> lowestRank.getOrDefault(name, 0))
                    .thenComparing(Comparator.naturalOrder()))
            .toList();
    names.forEach(name -> numbers.put(name, numbers.size()));
    nodeOf = new int[graph.size()];
    for (int span = 0; span < nodeOf.length; span++) {
      boolean same = span > 0 && Objects.equals(graph.node(span), graph.node(span - 1));
      nodeOf[span] = same ? nodeOf[span - 1] : numberOf(graph.node(span));
    }
  }

  int size() {
    return names.size();
  }

  List<String> names() {
    return names;
  }

  String name(int node) {
    return names.get(node);
  }

  int numberOf(@Nullable String name) {
    return numbers.getOrDefault(name, NONE);
  }

  /** {@link CausalGraph#NONE} for a span that names no host. */
  int of(int span) {
    return nodeOf[span];
  }

  /** Whether an edge says something about two named clocks. One guessed from their times cannot. */
  boolean joins(CausalEdge edge) {
    boolean guessed =
        edge.inferred()
            && edge.kind() != CausalEdge.Kind.COLLECTIVE
            && edge.kind() != CausalEdge.Kind.PARENT;
    return !guessed
        && of(edge.from()) != NONE
        && of(edge.to()) != NONE
        && of(edge.from()) != of(edge.to());
  }
}
