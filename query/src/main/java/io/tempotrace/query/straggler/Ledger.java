package io.tempotrace.query.straggler;

import io.tempotrace.core.span.Span;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.replay.Replay;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where each rank's own time went, by operation, with all waiting and transfer left out. */
final class Ledger {
  /** One rank's time in one operation. */
  static final class Entry {
    final IntArrayList spans = new IntArrayList(2);
    long totalNs;
  }

  /** By rank index. */
  final List<Map<String, Entry>> work = new ArrayList<>();

  final long[] gapNs;
  final long[] lateNs;
  final long[] preemptedNs;
  final int[] collectives;
  final boolean[] nearStep;

  /** The operation that each rank began with. */
  final String[] opening;

  final List<@Nullable String> nodes = new ArrayList<>();

  /** Each span's own time, and the operation that it counts under. */
  final long[] selfNs;

  final String[] operation;

  Ledger(CausalGraph graph, Replay replay, Stages stages, IntPredicate unsure) {
    int ranks = stages.rankCount();
    gapNs = new long[ranks];
    lateNs = new long[ranks];
    preemptedNs = new long[ranks];
    collectives = new int[ranks];
    nearStep = new boolean[ranks];
    opening = new String[ranks];
    Arrays.fill(opening, "");
    selfNs = new long[graph.size()];
    operation = operations(graph);
    Arrays.fill(lateNs, Long.MAX_VALUE);
    for (int index = 0; index < ranks; index++) {
      work.add(new HashMap<>());
    }
    int[] lastSpans = new int[ranks];
    Arrays.fill(lastSpans, CausalGraph.NONE);
    for (int event = 0; event < replay.eventCount(); event++) {
      int span = replay.spanOf(event);
      int index = stages.indexOf(graph.rank(span));
      if (index >= 0 && !graph.isOpen(span)) {
        boolean sure = !unsure.test(span);
        lastSpans[index] = span;
        nearStep[index] |= !sure;
        book(replay, event, index, sure);
      }
    }
    for (int span : lastSpans) {
      nodes.add(span == CausalGraph.NONE ? null : graph.node(span));
    }
    Arrays.setAll(lateNs, index -> lateNs[index] == Long.MAX_VALUE ? 0 : lateNs[index]);
    for (Map<String, Entry> entries : work) {
      for (Entry entry : entries.values()) {
        for (int i = 0; i < entry.spans.size(); i++) {
          entry.totalNs += selfNs[entry.spans.getInt(i)];
        }
      }
    }
  }

  private void book(Replay replay, int event, int index, boolean sure) {
    long lagNs = Math.max(0, replay.lagNs(event));
    int owner = replay.ownerOf(event);
    boolean end = owner == replay.spanOf(event);
    switch (replay.useOf(event)) {
      case WORK -> {
        selfNs[owner] += lagNs;
        if (end && sure) {
          work.get(index).computeIfAbsent(operation[owner], unused -> new Entry()).spans.add(owner);
        }
      }
      case TRANSFER -> collectives[index] += end ? 1 : 0;
      case PREEMPTED -> preemptedNs[index] += lagNs;
      case GAP -> gapNs[index] += lagNs;
      // Only the first counts; a rank's other threads and streams start when they have work.
      case LATE_START -> {
        if (lagNs < lateNs[index]) {
          lateNs[index] = lagNs;
          opening[index] = operation[replay.spanOf(event)];
        }
      }
    }
  }

  /** A name that only one rank uses may have the rank in it, so its digits are dropped. */
  private static String[] operations(CausalGraph graph) {
    String[] operations = new String[graph.size()];
    Map<String, Integer> onlyRank = new HashMap<>();
    for (int span = 0; span < graph.size(); span++) {
      operations[span] = graph.name(span);
      Integer known = onlyRank.get(operations[span]);
      if (known == null || (known != Span.ABSENT && known != graph.rank(span))) {
        onlyRank.put(operations[span], known == null ? graph.rank(span) : Span.ABSENT);
      }
    }
    Pattern digits = Pattern.compile("[0-9]+");
    Map<String, String> names = new HashMap<>();
    onlyRank.forEach(
        (name, rank) ->
            names.put(name, rank == Span.ABSENT ? name : digits.matcher(name).replaceAll("#")));
    Arrays.setAll(operations, span -> names.get(operations[span]));
    return operations;
  }
}
