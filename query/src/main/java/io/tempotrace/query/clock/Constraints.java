package io.tempotrace.query.clock;

import io.tempotrace.query.graph.Lists;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A system of limits of the form {@code x[to] <= x[from] + weight}. Shortest paths are the tightest
 * limits that follow from it, and a negative cycle means that it has no solution.
 */
final class Constraints {
  static final long UNREACHED = Long.MAX_VALUE;

  /** Sums stop here, so that absurd times cannot wrap round. */
  private static final long LIMIT = (1L << 62) - 1;

  /** From a near solution, a few passes do. This bounds the time that a hostile trace can take. */
  private static final long MAX_PASSES = 100;

  /** Either a solution, or the vertices of a contradiction: none if the search gave up. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Outcome(long @Nullable [] solution, int[] cycle) {}

  private record Visit(long distance, int vertex) {}

  private final int size;
  private final int[] from;
  private final int[] to;
  private final long[] weight;
  private final Lists outgoing;

  Constraints(int size, int[] from, int[] to, long[] weight) {
    this.size = size;
    this.from = from;
    this.to = to;
    this.weight = weight;
    this.outgoing = Lists.byKey(size, from);
  }

  static long sum(long a, long b) {
    return Math.max(
        -LIMIT,
        Math.min(
            LIMIT, Math.max(-LIMIT, Math.min(LIMIT, a)) + Math.max(-LIMIT, Math.min(LIMIT, b))));
  }

  static long[] negated(long[] values) {
    return Arrays.stream(values).map(value -> -value).toArray();
  }

  int size() {
    return size;
  }

  /** The system that the negated solutions satisfy. */
  Constraints mirrored() {
    return new Constraints(size, to, from, weight);
  }

  Constraints without(BitSet vertices) {
    int[] kept =
        IntStream.range(0, from.length)
            .filter(i -> !vertices.get(from[i]) && !vertices.get(to[i]))
            .toArray();
    return new Constraints(
        size,
        Arrays.stream(kept).map(i -> from[i]).toArray(),
        Arrays.stream(kept).map(i -> to[i]).toArray(),
        Arrays.stream(kept).mapToLong(i -> weight[i]).toArray());
  }

  /** The greatest solution that is nowhere above the start: Bellman-Ford with a queue. */
  Outcome lower(long[] start) {
    long[] x = start.clone();
    int[] loweredBy = new int[size];
    Arrays.fill(loweredBy, -1);
    var queue = new it.unimi.dsi.fastutil.ints.IntArrayFIFOQueue(size);
    IntStream.range(0, size).forEach(queue::enqueue);
    boolean[] idle = new boolean[size];
    long work = 0;
    for (long nextCheck = 2L * (size + from.length); !queue.isEmpty(); ) {
      int vertex = queue.dequeueInt();
      idle[vertex] = true;
      for (int k = 0; k < outgoing.size(vertex); k++) {
        int edge = outgoing.get(vertex, k);
        if (sum(x[vertex], weight[edge]) < x[to[edge]]) {
          x[to[edge]] = sum(x[vertex], weight[edge]);
          loweredBy[to[edge]] = vertex;
          if (idle[to[edge]]) {
            idle[to[edge]] = false;
            queue.enqueue(to[edge]);
          }
        }
      }
      work += 1L + outgoing.size(vertex);
      if (work >= nextCheck || x[vertex] == -LIMIT) {
        int[] cycle = cycleIn(loweredBy);
        if (cycle.length > 0
            || x[vertex] == -LIMIT
            || work > MAX_PASSES * (size + from.length) + 10_000_000) {
          return new Outcome(null, cycle);
        }
        nextCheck = work + size + from.length;
      }
    }
    return new Outcome(x, new int[0]);
  }

  /**
   * The upper limit of every vertex, given those of some. Any solution makes all weights
   * non-negative, so Dijkstra's algorithm serves.
   */
  long[] upperLimits(Map<Integer, Long> given, long[] solution) {
    long[] limits = new long[size];
    Arrays.fill(limits, UNREACHED);
    PriorityQueue<Visit> frontier = new PriorityQueue<>(Comparator.comparingLong(Visit::distance));
    BitSet settled = new BitSet();
    given.forEach(
        (vertex, limit) -> {
          limits[vertex] = limit;
          frontier.add(new Visit(sum(limit, -solution[vertex]), vertex));
        });
    while (!frontier.isEmpty()) {
      int vertex = frontier.remove().vertex();
      for (int k = 0; !settled.get(vertex) && k < outgoing.size(vertex); k++) {
        int edge = outgoing.get(vertex, k);
        long limit = sum(limits[vertex], weight[edge]);
        if (limit < limits[to[edge]]) {
          limits[to[edge]] = limit;
          frontier.add(new Visit(sum(limit, -solution[to[edge]]), to[edge]));
        }
      }
      settled.set(vertex);
    }
    return limits;
  }

  private int[] cycleIn(int[] previous) {
    int[] seenFrom = new int[size];
    for (int start = 0; start < size; start++) {
      int at = start;
      while (at >= 0 && seenFrom[at] == 0) {
        seenFrom[at] = start + 1;
        at = previous[at];
      }
      if (at >= 0 && seenFrom[at] == start + 1) {
        int first = at;
        return IntStream.concat(
                IntStream.of(first),
                IntStream.iterate(previous[first], v -> v != first, v -> previous[v]))
            .toArray();
      }
    }
    return new int[0];
  }
}
