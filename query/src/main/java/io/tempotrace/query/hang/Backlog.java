package io.tempotrace.query.hang;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Lists the operations that each rank has not finished, oldest first. */
final class Backlog {
  private record Channel(@Nullable String commId, int from, int to, CollectiveOp end) {}

  private final CausalGraph graph;
  private final Timeline times;
  private final Groups groups;
  private final Map<Collective, Operation> operations = new HashMap<>();
  private final Map<Channel, Deque<Operation>> unpaired = new HashMap<>();

  private Backlog(CausalGraph graph, Timeline times, Groups groups) {
    this.graph = graph;
    this.times = times;
    this.groups = groups;
  }

  /** A silent rank has none: what it left open is old news. */
  static NavigableMap<Integer, List<Operation>> byRank(
      CausalGraph graph, Timeline times, Groups groups, Ranks ranks, Set<Integer> silent) {
    Backlog backlog = new Backlog(graph, times, groups);
    NavigableMap<Integer, List<Operation>> byRank = new TreeMap<>();
    Map<Integer, Long> lastFinishedStartNs = new HashMap<>();
    List<Integer> open = new ArrayList<>();
    IntStream.range(0, graph.size())
        .filter(i -> graph.collective(i) != null && graph.rank(i) != Span.ABSENT)
        .forEach(
            i -> {
              if (!graph.isOpen(i)) {
                lastFinishedStartNs.merge(graph.rank(i), times.start(i), Math::max);
              } else if (!silent.contains(graph.rank(i))) {
                open.add(i);
              }
            });
    open.sort(Comparator.comparingLong(times::start));
    for (int span : open) {
      int rank = graph.rank(span);
      Operation operation = backlog.operationOf(span);
      if (operation.open.putIfAbsent(rank, span) == null) {
        operation.absent.remove(rank);
        operation.finished.remove(rank);
        byRank.computeIfAbsent(rank, unused -> new ArrayList<>()).add(operation);
      }
    }
    if (!ranks.fromDumps()) {
      backlog.operations.values().forEach(operation -> markPassed(operation, byRank));
      byRank.forEach(
          (rank, queue) ->
              backlog.dropLostEnds(
                  rank, queue, lastFinishedStartNs.getOrDefault(rank, Long.MIN_VALUE)));
      byRank.values().removeIf(List::isEmpty);
    }
    return byRank;
  }

  private Operation operationOf(int span) {
    Collective collective = requireNonNull(graph.collective(span));
    if (collective.op().pointToPoint() && collective.size() == 1) {
      return pairByPeer(span);
    }
    return operations.computeIfAbsent(collective, unused -> describe(collective, span));
  }

  private Operation describe(Collective collective, int span) {
    Operation operation = new Operation(requireNonNull(graph.span(span).membership()));
    if (!operation.isTransfer()) {
      operation.absent.addAll(groups.expected(collective));
    }
    int withoutRank = 0;
    for (int i = 0; i < collective.size(); i++) {
      Span member = graph.span(collective.member(i));
      if (member.rank() == Span.ABSENT) {
        withoutRank++;
      } else if (member.open()) {
        operation.absent.add(member.rank()); // Until its span is taken in; a silent one's never is.
      }
    }
    collective
        .members()
        .mapToObj(graph::span)
        .filter(member -> !member.open())
        .forEach(member -> operation.finished.add(member.rank()));
    operation.absent.removeAll(operation.finished);
    int known = operation.absent.size() + operation.finished.size() + withoutRank;
    operation.unnamed = Math.max(0, collective.expectedSize() - known);
    return operation;
  }

  /** The two ends of a transfer may share no id. Between two ranks, transfers keep their order. */
  private Operation pairByPeer(int span) {
    Membership own = requireNonNull(graph.span(span).membership());
    int rank = graph.rank(span);
    CollectiveOp opposite = own.op() == CollectiveOp.SEND ? CollectiveOp.RECV : CollectiveOp.SEND;
    Deque<Operation> offered = unpaired.get(new Channel(own.commId(), own.peer(), rank, opposite));
    if (offered != null && !offered.isEmpty()) {
      return offered.remove();
    }
    Operation operation = new Operation(own);
    if (own.peer() == Span.ABSENT) {
      operation.unnamed = 1;
    } else {
      operation.absent.add(own.peer());
      unpaired
          .computeIfAbsent(
              new Channel(own.commId(), rank, own.peer(), own.op()), unused -> new ArrayDeque<>())
          .add(operation);
    }
    return operation;
  }

  /** A group runs its collectives in order, so a rank that waits in a later one has passed this. */
  private static void markPassed(Operation operation, Map<Integer, List<Operation>> byRank) {
    for (int rank : operation.absent) {
      if (byRank.getOrDefault(rank, List.of()).stream().anyMatch(operation::precedes)) {
        operation.finished.add(rank);
      }
    }
    operation.absent.removeAll(operation.finished);
  }

  /** A span stays open when its finished copy is lost. The rank's later work gives that away. */
  private void dropLostEnds(int rank, List<Operation> queue, long lastFinishedStartNs) {
    queue.removeIf(
        operation ->
            operation.isOverForOthers()
                && times.start(requireNonNull(operation.open.get(rank))) < lastFinishedStartNs);
    if (queue.stream().filter(Operation::isOverForOthers).count() == 1) {
      queue.subList(0, queue.size() - 1).removeIf(Operation::isOverForOthers);
    }
  }
}
