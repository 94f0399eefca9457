package io.tempotrace.gateway.perfetto;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Puts a trace's spans on threads. Perfetto drops a slice that overlaps another on its thread
 * without nesting in it, and shows one that nests as a child. So a span lies only under its own
 * parent, and a stream takes as many threads as its overlaps need.
 */
final class Tracks {
  /** The spans are graph indexes, each after those that hold it. */
  record Track(String name, IntArrayList spans) {}

  record Group(String name, List<Track> tracks) {}

  private record Place(int rank, String node, String service) {
    static final Comparator<Place> ORDER =
        Comparator.comparingInt(Place::rank)
            .thenComparing(Place::node)
            .thenComparing(Place::service);

    String name() {
      String role = rank == Span.ABSENT ? service : "rank " + rank;
      if (role.isEmpty() || node.isEmpty()) {
        return role.isEmpty() && node.isEmpty() ? "unknown" : role + node;
      }
      return role + " on " + node;
    }
  }

  private Tracks() {}

  static List<Group> of(CausalGraph graph, Timeline times) {
    int[] order = IntStream.range(0, graph.size()).toArray();
    Comparator<Integer> outerFirst =
        Comparator.<Integer>comparingLong(times::start)
            .thenComparingLong(span -> -times.end(span))
            .thenComparingInt(graph::depth);
    IntArrays.mergeSort(order, outerFirst::compare);
    Map<Place, Map<String, IntArrayList>> places = new TreeMap<>(Place.ORDER);
    for (int span : order) {
      Origin origin = graph.span(span).origin();
      Place place =
          new Place(
              origin.rank(),
              requireNonNullElse(origin.node(), ""),
              origin.rank() == Span.ABSENT ? requireNonNullElse(origin.service(), "") : "");
      places
          .computeIfAbsent(place, key -> new TreeMap<>())
          .computeIfAbsent(
              origin.stream() == null ? "spans" : "stream " + origin.stream(),
              key -> new IntArrayList())
          .add(span);
    }
    List<Group> groups = new ArrayList<>();
    places.forEach(
        (place, streams) -> {
          List<Track> tracks = new ArrayList<>();
          streams.forEach((name, spans) -> tracks.addAll(spread(name, spans, graph, times)));
          groups.add(new Group(place.name(), tracks));
        });
    return groups;
  }

  private static List<Track> spread(
      String name, IntArrayList spans, CausalGraph graph, Timeline times) {
    record Busy(long untilNs, int track) {}
    List<Track> tracks = new ArrayList<>();
    PriorityQueue<Busy> busy = new PriorityQueue<>(Comparator.comparingLong(Busy::untilNs));
    PriorityQueue<Integer> free = new PriorityQueue<>();
    Int2IntOpenHashMap trackOf = new Int2IntOpenHashMap();
    Map<Integer, Long> lastChildEndNs = new HashMap<>();
    for (int span : spans.toIntArray()) {
      long startNs = times.start(span);
      int parent = graph.parent(span);
      int track;
      if (trackOf.containsKey(parent)
          && times.end(span) <= times.end(parent)
          && startNs >= lastChildEndNs.getOrDefault(parent, startNs)) {
        track = trackOf.get(parent);
        lastChildEndNs.put(parent, times.end(span));
      } else {
        while (!busy.isEmpty() && busy.element().untilNs() <= startNs) {
          free.add(busy.remove().track());
        }
        track = free.isEmpty() ? tracks.size() : free.remove();
        if (track == tracks.size()) {
          tracks.add(
              new Track(track == 0 ? name : name + " (" + (track + 1) + ")", new IntArrayList()));
        }
        busy.add(new Busy(times.end(span), track));
      }
      trackOf.put(span, track);
      tracks.get(track).spans().add(span);
    }
    return tracks;
  }
}
