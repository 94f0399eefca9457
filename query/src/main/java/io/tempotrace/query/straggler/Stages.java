package io.tempotrace.query.straggler;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Lists;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Sorts ranks into groups that should do the same work: pipeline stages. {@code tt.stage_id} says
 * so where it is given. Otherwise sends and receives link the ranks of one pipeline, and a
 * collective that has at most one rank from each pipeline lies within a stage.
 */
public final class Stages {
  private final int[] ranks;
  private final int[] stageOf;
  private final int count;
  private final int[] declared;

  public Stages(CausalGraph graph) {
    IntOpenHashSet seen = new IntOpenHashSet();
    for (int span = 0; span < graph.size(); span++) {
      if (span == 0 || graph.rank(span) != graph.rank(span - 1)) {
        seen.add(graph.rank(span));
      }
    }
    seen.remove(Span.ABSENT);
    ranks = seen.intStream().sorted().toArray();
    declared = new int[ranks.length];
    Arrays.fill(declared, Integer.MAX_VALUE);
    for (int span = 0; span < graph.size(); span++) {
      Origin origin = graph.origin(span);
      if (origin.stage() != Span.ABSENT && origin.rank() != Span.ABSENT) {
        declared[indexOf(origin.rank())] =
            Math.min(declared[indexOf(origin.rank())], origin.stage());
      }
    }
    int[] labels =
        Arrays.stream(declared).anyMatch(stage -> stage != Integer.MAX_VALUE)
            ? declared
            : inferred(graph);
    Int2IntOpenHashMap numbers = new Int2IntOpenHashMap();
    stageOf =
        Arrays.stream(labels)
            .map(label -> numbers.computeIfAbsent(label, (int key) -> numbers.size()))
            .toArray();
    count = numbers.size();
  }

  public int rankCount() {
    return ranks.length;
  }

  /**
   * Ranks are known here by their place in rising order. Negative for a rank that is not in the
   * trace.
   */
  public int indexOf(int rank) {
    // Nearly every trace has all its ranks from 0.
    return rank >= 0 && rank < ranks.length && ranks[rank] == rank
        ? rank
        : Arrays.binarySearch(ranks, rank);
  }

  public int rank(int index) {
    return ranks[index];
  }

  public int count() {
    return count;
  }

  public int stageOf(int index) {
    return stageOf[index];
  }

  /** The declared stage id, or the stage's place by lowest rank. */
  int label(int index) {
    return declared[index] != Integer.MAX_VALUE ? declared[index] : stageOf[index];
  }

  Lists members() {
    return Lists.byKey(count, stageOf);
  }

  private int[] inferred(CausalGraph graph) {
    int[] pipeline = IntStream.range(0, ranks.length).toArray();
    Set<List<Integer>> pairs = new HashSet<>();
    for (int span = 0; span < graph.size(); span++) {
      int own = indexOf(graph.rank(span));
      int peer = indexOf(peerOf(graph, span));
      if (own >= 0
          && peer >= 0
          && own != peer
          && pairs.add(List.of(Math.min(own, peer), Math.max(own, peer)))) {
        pipeline[find(pipeline, own)] = find(pipeline, peer);
      }
    }
    if (pairs.isEmpty()) {
      return new int[ranks.length];
    }
    int[] stage = IntStream.range(0, ranks.length).toArray();
    for (Collective collective : graph.collectives()) {
      int[] members =
          collective.op().pointToPoint()
              ? new int[0]
              : collective
                  .members()
                  .map(span -> indexOf(graph.rank(span)))
                  .filter(index -> index >= 0)
                  .toArray();
      if (Arrays.stream(members).map(index -> find(pipeline, index)).distinct().count()
          == members.length) {
        Arrays.stream(members)
            .forEach(index -> stage[find(stage, index)] = find(stage, members[0]));
      }
    }
    long stages =
        IntStream.range(0, ranks.length).map(index -> find(stage, index)).distinct().count();
    // Ranks that pass data round a ring, or to one hub, are no pipeline.
    boolean chain =
        pairs.size() < ranks.length
            && pairs.stream()
                .flatMap(List::stream)
                .collect(Collectors.groupingBy(Function.identity(), Collectors.counting()))
                .values()
                .stream()
                .allMatch(degree -> degree <= 2);
    return stages == ranks.length && !chain
        ? new int[ranks.length]
        : IntStream.range(0, ranks.length).map(index -> find(stage, index)).toArray();
  }

  private static int peerOf(CausalGraph graph, int span) {
    Collective collective = graph.collective(span);
    if (collective == null || !collective.op().pointToPoint()) {
      return Span.ABSENT;
    }
    return collective.size() == 2
        ? graph.rank(collective.member(collective.member(0) == span ? 1 : 0))
        : requireNonNull(graph.span(span).membership()).peer();
  }

  private static int find(int[] leaders, int index) {
    while (leaders[index] != index) {
      leaders[index] = leaders[leaders[index]];
      index = leaders[index];
    }
    return index;
  }
}
