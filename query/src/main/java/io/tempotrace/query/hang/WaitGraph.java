package io.tempotrace.query.hang;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeSet;

/**
 * Who waits for whom. A rank points to its oldest unfinished operation, and an operation to the
 * members that have not reached it. Edges from rank to rank would grow with a group's size squared.
 */
final class WaitGraph {
  private final NavigableMap<Integer, List<Operation>> backlog;

  /** What each waiting rank is in now. Whatever else it has enqueued is behind that. */
  private final Map<Integer, Set<Operation>> current = new LinkedHashMap<>();

  private final Map<Operation, Set<Integer>> blockers = new LinkedHashMap<>();
  private final Map<Integer, List<Operation>> heldUpBy = new HashMap<>();

  WaitGraph(NavigableMap<Integer, List<Operation>> backlog) {
    this.backlog = backlog;
    backlog.forEach(
        (rank, queue) -> {
          if (!isBehind(rank)) {
            current.put(rank, head(queue));
          }
        });
    for (int rank : current.keySet()) {
      for (Operation operation : requireNonNull(backlog.get(rank))) {
        blockers.computeIfAbsent(operation, this::notArrived);
      }
    }
    blockers.forEach(
        (operation, ranks) ->
            ranks.forEach(
                rank ->
                    heldUpBy.computeIfAbsent(rank, unused -> new ArrayList<>()).add(operation)));
  }

  /**
   * Whether it is still in an operation that others have finished. Nobody else can be the cause of
   * that, whatever else it has open.
   */
  boolean isBehind(int rank) {
    return backlog.getOrDefault(rank, List.of()).stream().anyMatch(Operation::isOverForOthers);
  }

  boolean isWaiting(int rank) {
    return current.containsKey(rank);
  }

  Set<Operation> operations() {
    return blockers.keySet();
  }

  /** The ranks that are waited for, and are not seen to wait themselves. */
  Set<Integer> ends() {
    Set<Integer> ends = new TreeSet<>(heldUpBy.keySet());
    ends.removeIf(this::isWaiting);
    return ends;
  }

  List<Operation> heldUpBy(int rank) {
    return heldUpBy.getOrDefault(rank, List.of());
  }

  /** The operations that every member has reached. */
  List<Operation> complete() {
    return blockers.entrySet().stream()
        .filter(entry -> entry.getValue().isEmpty() && entry.getKey().unnamed == 0)
        .map(Map.Entry::getKey)
        .toList();
  }

  /** The ranks that wait for one another, and for nobody else. */
  Set<Integer> deadlocked() {
    Map<Object, Integer> numbers = new HashMap<>();
    current.keySet().forEach(rank -> numbers.put(rank, numbers.size()));
    blockers.keySet().forEach(operation -> numbers.put(operation, numbers.size()));
    int outside = numbers.size();
    int[][] edges = new int[outside + 1][0];
    numbers.forEach(
        (node, number) -> {
          Collection<?> targets =
              node instanceof Operation operation
                  ? blockers.getOrDefault(operation, Set.of())
                  : current.getOrDefault((Integer) node, Set.of());
          edges[number] =
              targets.stream().mapToInt(target -> numbers.getOrDefault(target, outside)).toArray();
        });
    boolean[] closed = Components.inClosedCycle(edges);
    Set<Integer> ranks = new TreeSet<>(current.keySet());
    ranks.removeIf(rank -> !closed[requireNonNull(numbers.get(rank))]);
    return ranks;
  }

  /** The ranks with any operation that waits for these, however indirectly. */
  Set<Integer> waitingFor(Collection<Integer> roots) {
    Set<Integer> waiting = new TreeSet<>();
    Set<Operation> visited = new HashSet<>();
    Deque<Integer> next = new ArrayDeque<>(roots);
    while (!next.isEmpty()) {
      for (Operation operation : heldUpBy(next.remove())) {
        if (visited.add(operation)) {
          for (int rank : operation.open.keySet()) {
            if (isWaiting(rank) && waiting.add(rank)) {
              next.add(rank);
            }
          }
        }
      }
    }
    return waiting;
  }

  /** The oldest open span of a rank that has one. */
  int oldestSpan(int rank) {
    return requireNonNull(requireNonNull(backlog.get(rank)).get(0).open.get(rank));
  }

  /** Sends and receives that are posted one after another run together. */
  private static Set<Operation> head(List<Operation> queue) {
    Set<Operation> head = new LinkedHashSet<>(List.of(queue.get(0)));
    queue.stream().takeWhile(Operation::isTransfer).forEach(head::add);
    return head;
  }

  private Set<Integer> notArrived(Operation operation) {
    Set<Integer> ranks = new TreeSet<>(operation.absent);
    for (int rank : operation.open.keySet()) {
      if (!current.getOrDefault(rank, Set.of()).contains(operation)) {
        ranks.add(rank);
      }
    }
    return ranks;
  }
}
