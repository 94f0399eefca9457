package io.tempotrace.gateway.analysis;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.NearbyTrace;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.clock.PairFact;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracesNearby;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** The neighbours of a stored trace, from its own tenant only. */
record StoredNeighbours(SpanStore store, int tenant, TraceId own) implements Neighbours {
  /** Loading the neighbours must not cost far more than a request's own analysis. */
  private static final long MAX_SPANS = 150_000;

  @Override
  public List<PairFact> around(Set<String> nodes, long timeNs) {
    List<NearbyTrace<TraceId>> candidates =
        store.nearby(tenant, new TracesNearby(nodes, timeNs, WINDOW_NS)).stream()
            .filter(found -> !found.id().equals(own))
            .map(
                found ->
                    new NearbyTrace<>(
                        found.id(), found.id(), found.distanceNs(), found.hasCollectives()))
            .toList();
    List<PairFact> facts = new ArrayList<>();
    long spansLeft = MAX_SPANS;
    for (NearbyTrace<TraceId> near : NearbyTrace.choose(candidates)) {
      try (StoredTrace trace = store.trace(tenant, near.id())) {
        long count = trace.spanCount();
        if (count <= spansLeft) {
          spansLeft -= count;
          facts.addAll(Alignment.unaided(trace.load()).factsAbout(nodes));
        }
      }
    }
    return facts;
  }
}
