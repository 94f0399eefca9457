package io.tempotrace.query.order;

import io.tempotrace.query.clock.Slack;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;

/** The second pass over the graph: what the clocks say of each edge. */
public final class EdgeChecks {
  /**
   * One edge, checked.
   *
   * @param basis what confirms it besides its own declaration; CAUSAL where nothing does
   */
  public record Checked(
      CausalEdge edge, Order.Basis basis, boolean inverted, boolean invertedWhenCorrected) {}

  /**
   * An all-to-all collective counts once for each member, against the last of the others to start.
   */
  public record Totals(Map<Order.Basis, Long> byBasis, long inverted, long invertedWhenCorrected) {}

  private final CausalGraph graph;
  private final Ordering ordering;
  private final Timeline recorded;
  private final Timeline corrected;

  public EdgeChecks(CausalGraph graph, Ordering ordering, Timeline corrected) {
    this.graph = graph;
    this.ordering = ordering;
    this.recorded = Timeline.recorded(graph);
    this.corrected = corrected;
  }

  /** Always in the same order. */
  public void forEach(Consumer<Checked> checked) {
    CausalEdges.all(
        graph,
        recorded,
        edge ->
            checked.accept(
                new Checked(
                    edge, basis(edge), isInverted(edge, recorded), isInverted(edge, corrected))));
  }

  @SuppressWarnings("EnumOrdinal") // Counted once for each edge.
  public Totals totals() {
    long[] counts = new long[Order.Basis.values().length];
    long[] inverted = new long[2];
    Consumer<CausalEdge> asRecorded =
        edge -> {
          counts[basis(edge).ordinal()]++;
          inverted[0] += isInverted(edge, recorded) ? 1 : 0;
        };
    Consumer<CausalEdge> asCorrected = edge -> inverted[1] += isInverted(edge, corrected) ? 1 : 0;
    CausalEdges.direct(graph, asRecorded.andThen(asCorrected));
    CausalEdges.ofHubs(graph, recorded, asRecorded);
    // The last to start can be another member once the times are corrected.
    CausalEdges.ofHubs(graph, corrected, asCorrected);
    Map<Order.Basis, Long> byBasis = new EnumMap<>(Order.Basis.class);
    for (Order.Basis basis : Order.Basis.values()) {
      if (counts[basis.ordinal()] > 0) {
        byBasis.put(basis, counts[basis.ordinal()]);
      }
    }
    return new Totals(byBasis, inverted[0], inverted[1]);
  }

  private Order.Basis basis(CausalEdge edge) {
    Order order = ordering.ofEdge(edge, recorded);
    return order.relation() == Order.Relation.BEFORE
        ? order.basis()
        : edge.inferred() ? Order.Basis.NONE : Order.Basis.CAUSAL;
  }

  private boolean isInverted(CausalEdge edge, Timeline times) {
    return edge.fromNs(times) - edge.toNs(times) > Slack.ofResolution(graph, edge);
  }
}
