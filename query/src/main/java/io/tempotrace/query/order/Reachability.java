package io.tempotrace.query.order;

import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntConsumer;

/** Whether declared edges lead from one span's start to another's. */
final class Reachability {
  private Reachability() {}

  /** Searches backwards, over each event and each collective at most once. */
  static boolean leads(CausalGraph graph, int from, int to) {
    BitSet seen = new BitSet();
    Set<Collective> crossed = new HashSet<>();
    IntArrayList pending = new IntArrayList();
    IntConsumer visit =
        event -> {
          if (!seen.get(event)) {
            seen.set(event);
            pending.push(event);
          }
        };
    // A span's start is event 2i, and its end 2i + 1.
    for (pending.push(2 * to); !pending.isEmpty() && !seen.get(2 * from); ) {
      int event = pending.popInt();
      int span = event / 2;
      boolean end = event % 2 == 1;
      CausalEdges.into(
          graph,
          span,
          edge -> {
            if (edge.toEnd() == end && !edge.inferred()) {
              visit.accept(2 * edge.from() + (edge.fromEnd() ? 1 : 0));
            }
          });
      Collective collective = graph.collective(span);
      if (end) {
        visit.accept(2 * span);
      }
      if (end
          && collective != null
          && collective.shape() == Collective.Shape.ALL_TO_ALL
          && !collective.inferred()
          && crossed.add(collective)) {
        collective.members().forEach(member -> visit.accept(2 * member));
      }
    }
    return seen.get(2 * from);
  }
}
