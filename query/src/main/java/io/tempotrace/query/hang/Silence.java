package io.tempotrace.query.hang;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/** Finds the ranks that went on working after their spans stopped. */
final class Silence {
  /** A span that could not have ended without some other rank. */
  record Proof(Collective collective, long endNs) {
    static Proof later(Proof a, Proof b) {
      int order =
          a.endNs != b.endNs
              ? Long.compare(a.endNs, b.endNs)
              : a.collective.id().compareTo(b.collective.id());
      return order < 0 ? b : a;
    }
  }

  private final CausalGraph graph;
  private final Timeline times;
  private final Groups groups;

  /** Spans that stop are missing from the last collective too, so one for each group is enough. */
  @SuppressWarnings("IdentityHashMapUsage") // Hashing a group would cost its size, each time.
  private final Map<Set<Integer>, Proof> lastOfGroup = new IdentityHashMap<>();

  private final Map<Integer, Proof> lastUnsent = new HashMap<>();

  /** How far a rank got on its peers' clocks, which an error in its own cannot hide. */
  private final Map<Integer, Long> lastJoinedNs = new HashMap<>();

  private boolean transfersShareIds;

  private Silence(CausalGraph graph, Timeline times, Groups groups) {
    this.graph = graph;
    this.times = times;
    this.groups = groups;
  }

  /** Each silent rank, with the last operation that needed it and ended without its span. */
  static NavigableMap<Integer, Proof> find(
      CausalGraph graph, Timeline times, Groups groups, Ranks ranks) {
    NavigableMap<Integer, Proof> silent = new TreeMap<>();
    if (ranks.fromDumps()) {
      return silent;
    }
    Silence silence = new Silence(graph, times, groups);
    graph.collectives().forEach(silence::add);
    silence
        .lastAbsences()
        .forEach(
            (rank, proof) -> {
              if (ranks.lastHeardNs(rank) <= proof.endNs()
                  && silence.lastJoinedNs.getOrDefault(rank, Long.MIN_VALUE) < proof.endNs()) {
                silent.put(rank, proof);
              }
            });
    return silent;
  }

  private void add(Collective collective) {
    long firstEndNs =
        collective
            .members()
            .filter(member -> !graph.isOpen(member))
            .mapToLong(times::end)
            .min()
            .orElse(Long.MAX_VALUE);
    boolean ended = firstEndNs != Long.MAX_VALUE;
    if (collective.op().everyoneWaits()) {
      long lastStartNs = collective.members().mapToLong(times::start).max().orElseThrow();
      collective
          .members()
          .forEach(member -> lastJoinedNs.merge(graph.rank(member), lastStartNs, Math::max));
      if (ended) {
        lastOfGroup.merge(
            groups.expected(collective), new Proof(collective, firstEndNs), Proof::later);
      }
    } else if (collective.op().pointToPoint() && collective.size() > 1) {
      transfersShareIds = true;
    } else if (collective.op() == CollectiveOp.RECV && ended) {
      int sender = requireNonNull(graph.span(collective.member(0)).membership()).peer();
      if (sender != Span.ABSENT) {
        lastUnsent.merge(sender, new Proof(collective, firstEndNs), Proof::later);
      }
    }
  }

  private Map<Integer, Proof> lastAbsences() {
    // Where the two ends of a transfer never share an id, a receive on its own proves nothing.
    Map<Integer, Proof> absences = transfersShareIds ? new HashMap<>(lastUnsent) : new HashMap<>();
    lastOfGroup.forEach(
        (group, proof) -> {
          Set<Integer> absent = new HashSet<>(group);
          proof.collective().members().forEach(member -> absent.remove(graph.rank(member)));
          absent.forEach(rank -> absences.merge(rank, proof, Proof::later));
        });
    return absences;
  }
}
