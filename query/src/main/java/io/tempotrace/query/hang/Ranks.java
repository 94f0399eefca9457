package io.tempotrace.query.hang;

import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/** The ranks that have spans in a trace: where each runs, and when it was last heard from. */
final class Ranks {
  /** The service of spans read from Flight Recorder dumps. */
  private final Map<Integer, Long> lastHeardNs = new HashMap<>();

  private final Map<Integer, String> nodes = new TreeMap<>();
  private final Set<Integer> dumped = new HashSet<>();
  private long nowNs = Long.MIN_VALUE;

  Ranks(CausalGraph graph, Timeline times) {
    for (int i = 0; i < graph.size(); i++) {
      Span span = graph.span(i);
      nowNs = Math.max(nowNs, times.end(i));
      if (span.rank() != Span.ABSENT) {
        lastHeardNs.merge(span.rank(), times.end(i), Math::max);
        String node = span.node();
        if (node != null) {
          nodes.putIfAbsent(span.rank(), node);
        }
        if (span.origin().isDump()) {
          dumped.add(span.rank());
        }
      }
    }
  }

  Set<Integer> seen() {
    return lastHeardNs.keySet();
  }

  /** A dump is a rank's whole state: nothing of it is lost, or still on its way. */
  boolean fromDumps() {
    return !dumped.isEmpty() && dumped.size() == lastHeardNs.size();
  }

  long lastHeardNs(int rank) {
    return lastHeardNs.getOrDefault(rank, Long.MIN_VALUE);
  }

  /** The latest time in the trace. */
  long nowNs() {
    return nowNs;
  }

  List<String> nodes(Collection<Integer> ranks) {
    return ranks.stream().map(nodes::get).filter(Objects::nonNull).distinct().toList();
  }
}
