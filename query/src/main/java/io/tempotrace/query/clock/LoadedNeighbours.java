package io.tempotrace.query.clock;

import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Neighbours among traces that are all in memory, as those of {@code analyze} are. */
public final class LoadedNeighbours {
  /** How many stays to look at on each side, for each node. */
  private static final int REACH = 500;

  /** When one trace ran on one node. */
  private record Stay(long startNs, int trace) {}

  private final List<Trace> traces;
  private final Map<List<Object>, List<Stay>> stays = new HashMap<>();
  private final BitSet withCollectives = new BitSet();
  private final Map<Integer, Alignment> aligned = new HashMap<>();

  public LoadedNeighbours(List<Trace> traces) {
    this.traces = traces;
    // A lone trace has none.
    for (int i = 0; traces.size() > 1 && i < traces.size(); i++) {
      Map<String, Long> firstStarts = new HashMap<>();
      for (Span span : traces.get(i).spans()) {
        if (span.node() != null) {
          firstStarts.merge(span.node(), span.startNs(), Math::min);
        }
        withCollectives.set(i, withCollectives.get(i) || span.membership() != null);
      }
      int trace = i;
      if (firstStarts.size() > 1) {
        firstStarts.forEach(
            (node, startNs) ->
                stays
                    .computeIfAbsent(
                        List.of(traces.get(trace).tenant(), node), unused -> new ArrayList<>())
                    .add(new Stay(startNs, trace)));
      }
    }
    stays.values().forEach(list -> list.sort(Comparator.comparingLong(Stay::startNs)));
  }

  public Neighbours of(Trace trace) {
    return (nodes, timeNs) ->
        NearbyTrace.choose(nearby(trace, nodes, timeNs)).stream()
            .flatMap(
                near ->
                    aligned
                        .computeIfAbsent(near.key(), index -> Alignment.unaided(traces.get(index)))
                        .factsAbout(nodes)
                        .stream())
            .toList();
  }

  private List<NearbyTrace<Integer>> nearby(Trace trace, Set<String> nodes, long timeNs) {
    Map<Integer, Long> distancesNs = new HashMap<>();
    Map<Integer, Integer> shared = new HashMap<>();
    for (String node : nodes) {
      List<Stay> list = stays.getOrDefault(List.of(trace.tenant(), node), List.of());
      int middle = Sorted.countAtMost(list.size(), i -> list.get(i).startNs(), timeNs);
      for (Stay stay :
          list.subList(Math.max(0, middle - REACH), Math.min(list.size(), middle + REACH))) {
        if (Math.abs(stay.startNs() - timeNs) <= Neighbours.WINDOW_NS
            && !traces.get(stay.trace()).id().equals(trace.id())) {
          distancesNs.merge(stay.trace(), Math.abs(stay.startNs() - timeNs), Math::min);
          shared.merge(stay.trace(), 1, Integer::sum);
        }
      }
    }
    return distancesNs.entrySet().stream()
        .filter(entry -> shared.getOrDefault(entry.getKey(), 0) > 1)
        .map(
            entry ->
                new NearbyTrace<>(
                    entry.getKey(),
                    traces.get(entry.getKey()).id(),
                    entry.getValue(),
                    withCollectives.get(entry.getKey())))
        .toList();
  }
}
