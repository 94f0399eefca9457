package io.tempotrace.query.clock;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.Timeline;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.function.IntPredicate;

/**
 * Turns causal edges into limits on what is left of each node's offset once the estimate is taken
 * out. A collective is one more vertex, the moment at which all its members were in it, so it costs
 * 2n limits rather than n squared.
 */
final class ConstraintBuilder {
  /** How much later or earlier than recorded a span's event may have been. */
  interface Allowance {
    long ofEvent(int span, long timeNs);
  }

  private final Evidence evidence;
  private final IntArrayList from = new IntArrayList();
  private final IntArrayList to = new IntArrayList();
  private final LongArrayList weight = new LongArrayList();

  ConstraintBuilder(Evidence evidence, Timeline times, IntPredicate usable, Allowance allowance) {
    this.evidence = evidence;
    ClockNodes nodes = evidence.nodes();
    for (CausalEdge edge : evidence.edges()) {
      if (usable.test(edge.from()) && usable.test(edge.to())) {
        long slackNs =
            allowance.ofEvent(edge.from(), edge.fromNs(times))
                + allowance.ofEvent(edge.to(), edge.toNs(times));
        add(
            nodes.of(edge.from()),
            nodes.of(edge.to()),
            Constraints.sum(
                edge.toNs(times) - edge.fromNs(times), slackNs - evidence.transit().floorNs(edge)));
      }
    }
    for (int hub = 0; hub < evidence.hubs().size(); hub++) {
      int[] members =
          evidence
              .hubs()
              .get(hub)
              .members()
              .filter(
                  member ->
                      nodes.of(member) != NONE
                          && CausalEdges.hasEnded(evidence.graph(), member)
                          && usable.test(member))
              .toArray();
      addHub(nodes.size() + hub, members, times, allowance);
      if (evidence.transit().isKnown() && !evidence.hubs().get(hub).inferred()) {
        addFloors(members, times, allowance);
      }
    }
  }

  /** Clock {@code b} minus clock {@code a} lies in the range. */
  void add(int a, int b, OffsetRange range) {
    if (range.hasMax()) {
      add(a, b, range.maxNs());
    }
    if (range.hasMin()) {
      add(b, a, -range.minNs());
    }
  }

  Constraints build() {
    return new Constraints(
        evidence.nodes().size() + evidence.hubs().size(),
        from.toIntArray(),
        to.toIntArray(),
        weight.toLongArray());
  }

  private void addHub(int vertex, int[] members, Timeline times, Allowance allowance) {
    long lastStartNs = Arrays.stream(members).mapToLong(times::start).max().orElse(0);
    long firstEndNs = Arrays.stream(members).mapToLong(times::end).min().orElse(lastStartNs);
    long momentNs = Math.min(lastStartNs, firstEndNs);
    for (int member : members) {
      int node = evidence.nodes().of(member);
      add(
          node,
          vertex,
          Constraints.sum(
              momentNs - times.start(member), allowance.ofEvent(member, times.start(member))));
      add(
          vertex,
          node,
          Constraints.sum(
              times.end(member) - momentNs, allowance.ofEvent(member, times.end(member))));
    }
  }

  /**
   * The last member's data must still cross the fabric. This cannot go through the hub's vertex,
   * which would hold that member to the same wait, though all that it needs may have arrived.
   */
  private void addFloors(int[] members, Timeline times, Allowance allowance) {
    int last =
        Arrays.stream(members)
            .reduce((a, b) -> times.start(b) > times.start(a) ? b : a)
            .orElse(NONE);
    for (int member : members) {
      long floorNs = evidence.transit().floorNs(last, member);
      if (floorNs > 0) {
        long slackNs =
            allowance.ofEvent(last, times.start(last))
                + allowance.ofEvent(member, times.end(member));
        add(
            evidence.nodes().of(last),
            evidence.nodes().of(member),
            Constraints.sum(times.end(member) - times.start(last), slackNs - floorNs));
      }
    }
  }

  private void add(int earlier, int later, long gapNs) {
    from.add(earlier);
    to.add(later);
    weight.add(gapNs);
  }
}
