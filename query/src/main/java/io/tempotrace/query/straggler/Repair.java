package io.tempotrace.query.straggler;

import io.tempotrace.query.replay.Replay;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Replays a trace with some ranks brought to their peers' speed. */
final class Repair {
  /** An idle time above this share of the trace may be a wait that no span recorded. */
  private static final double LONG_GAP = 0.02;

  private final Subject subject;
  private final Ledger ledger;
  private final Replay replay;
  private final double longGapNs;

  /** By rank index. Untraced work takes peers about equally long; untraced waiting does not. */
  private final boolean[] mayWaitUnseen;

  Repair(Subject subject, Ledger ledger, List<Peers> groups, IntPredicate suspected) {
    this.subject = subject;
    this.ledger = ledger;
    this.replay = subject.replay();
    this.longGapNs = LONG_GAP * (double) replay.durationNs();
    this.mayWaitUnseen = new boolean[ledger.gapNs.length];
    for (Peers group : groups) {
      var gapsNs =
          Arrays.stream(group.members).mapToLong(index -> ledger.gapNs[index]).summaryStatistics();
      boolean unequal = (double) (gapsNs.getMax() - gapsNs.getMin()) > 2 * longGapNs;
      Arrays.stream(group.members)
          .forEach(index -> mayWaitUnseen[index] = unequal && !suspected.test(index));
    }
  }

  long savingNs(List<Peers.Excess> excesses) {
    Int2ObjectMap<Peers.Excess> fixed = new Int2ObjectOpenHashMap<>();
    excesses.forEach(excess -> fixed.put(excess.index(), excess));
    long seenNs = replay.savingNs((event, lagNs) -> repaired(fixed, event, lagNs));
    long slowNs = Math.round(excesses.stream().mapToDouble(Peers.Excess::workNs).max().orElse(0));
    if (seenNs >= slowNs
        || IntStream.range(0, mayWaitUnseen.length).noneMatch(index -> mayWaitUnseen[index])) {
      return seenNs;
    }
    long unseenNs =
        replay.savingNs(
            (event, lagNs) ->
                isUnseenWait(event, lagNs)
                    ? Math.max(0, lagNs - slowNs)
                    : repaired(fixed, event, lagNs));
    return Math.max(seenNs, Math.min(unseenNs, slowNs));
  }

  private boolean isUnseenWait(int event, long lagNs) {
    int index = subject.indexOfEvent(event);
    return (double) lagNs > longGapNs
        && index >= 0
        && mayWaitUnseen[index]
        && replay.useOf(event) == Replay.Use.GAP;
  }

  private long repaired(Int2ObjectMap<Peers.Excess> fixed, int event, long lagNs) {
    Peers.Excess excess = fixed.get(subject.indexOfEvent(event));
    return excess == null
        ? lagNs
        : switch (replay.useOf(event)) {
          case WORK ->
              Math.round(
                  (double) lagNs
                      / Math.max(
                          1e-3,
                          excess
                              .ratios()
                              .getOrDefault(ledger.operation[replay.ownerOf(event)], 1.0)));
          case GAP ->
              excess.whole() && excess.gapNs() > 0
                  ? Math.round(
                      (double) lagNs * (1 - excess.gapNs() / (double) ledger.gapNs[excess.index()]))
                  : lagNs;
          case LATE_START ->
              excess.whole() || excess.opensAlike()
                  ? Math.max(0, lagNs - Math.max(0, Math.round(excess.lateNs())))
                  : lagNs;
          case PREEMPTED -> 0;
          case TRANSFER -> lagNs;
        };
  }
}
