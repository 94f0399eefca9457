package io.tempotrace.query.criticalpath;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Finds the child that a parent was last waiting for. A parent's list is sorted on first use. */
final class Children {
  static final int ANY_RANK = -2;

  /** Bounds the search among children that end together and do not qualify. */
  private static final int MAX_SKIPPED = 64;

  private static final int[] EMPTY = {};

  private final CausalGraph graph;
  private final Windows windows;
  private final Int2ObjectOpenHashMap<int[]> byEnd = new Int2ObjectOpenHashMap<>();
  private final Int2ObjectOpenHashMap<Map<Integer, int[]>> byRank = new Int2ObjectOpenHashMap<>();

  Children(CausalGraph graph, Windows windows) {
    this.graph = graph;
    this.windows = windows;
  }

  /**
   * The eligible child that ended last by the given time, or {@link CausalGraph#NONE}.
   *
   * @param rank limits the choice to children of this rank or of none, unless it is {@link
   *     #ANY_RANK}
   */
  int lastEnded(int parent, int rank, long byNs, IntPredicate eligible) {
    int[] all = sorted(parent);
    if (rank == ANY_RANK || all.length <= 1) {
      return lastEnded(
          parent,
          all,
          byNs,
          child -> eligible.test(child) && (rank == ANY_RANK || shares(child, rank)));
    }
    Map<Integer, int[]> ranks = byRank.computeIfAbsent(parent, unused -> splitByRank(all));
    int own = lastEnded(parent, ranks.getOrDefault(rank, EMPTY), byNs, eligible);
    int unranked = lastEnded(parent, ranks.getOrDefault(Span.ABSENT, EMPTY), byNs, eligible);
    return own == NONE || (unranked != NONE && windows.to[unranked] > windows.to[own])
        ? unranked
        : own;
  }

  private boolean shares(int child, int rank) {
    return graph.rank(child) == rank || graph.rank(child) == Span.ABSENT;
  }

  private int lastEnded(int parent, int[] children, long byNs, IntPredicate eligible) {
    int count =
        Sorted.countAtMost(children.length, i -> windows.endUnder(parent, children[i]), byNs);
    for (int i = count - 1; i >= Math.max(0, count - MAX_SKIPPED); i--) {
      if (eligible.test(children[i])) {
        return children[i];
      }
    }
    return NONE;
  }

  /** By end; of those that end together, the longest comes last and so is chosen. */
  private int[] sorted(int parent) {
    int[] children = byEnd.get(parent);
    if (children == null) {
      children =
          IntStream.concat(
                  Arrays.stream(graph.children(parent)).filter(windows.awaited::get),
                  windows.adopted.getOrDefault(parent, new IntArrayList()).intStream())
              .toArray();
      IntArrays.mergeSort(
          children,
          (a, b) ->
              windows.to[a] != windows.to[b]
                  ? Long.compare(windows.to[a], windows.to[b])
                  : Long.compare(windows.from[b], windows.from[a]));
      if (children.length > 1) {
        byEnd.put(parent, children);
      }
    }
    return children;
  }

  private Map<Integer, int[]> splitByRank(int[] children) {
    Map<Integer, IntArrayList> lists = new HashMap<>();
    for (int child : children) {
      lists.computeIfAbsent(graph.rank(child), unused -> new IntArrayList()).add(child);
    }
    Map<Integer, int[]> ranks = new HashMap<>();
    lists.forEach((rank, list) -> ranks.put(rank, list.toIntArray()));
    return ranks;
  }
}
