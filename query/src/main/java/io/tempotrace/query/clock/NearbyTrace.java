package io.tempotrace.query.clock;

import io.tempotrace.core.span.TraceId;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A trace that shares at least two nodes with the one being aligned. */
public record NearbyTrace<K>(K key, TraceId id, long distanceNs, boolean hasCollectives) {
  /** The nearest few, and the nearest with collectives, whose evidence is far sharper. */
  public static <K> List<NearbyTrace<K>> choose(List<NearbyTrace<K>> candidates) {
    List<NearbyTrace<K>> nearestFirst =
        candidates.stream()
            .sorted(
                Comparator.<NearbyTrace<K>>comparingLong(NearbyTrace::distanceNs)
                    .thenComparing(NearbyTrace::id))
            .toList();
    return Stream.concat(
            nearestFirst.stream()
                .filter(NearbyTrace::hasCollectives)
                .limit(Neighbours.NEAREST_WITH_COLLECTIVES),
            nearestFirst.stream().filter(near -> !near.hasCollectives()).limit(Neighbours.NEAREST))
        .toList();
  }
}
