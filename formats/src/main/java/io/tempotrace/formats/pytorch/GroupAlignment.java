package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Sorted;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Matches one group's collectives across ranks when they carry no sequence numbers.
 *
 * <p>Pairing the k-th kernels fails as soon as a rank loses one, and then looks like clock skew.
 * Members of a collective end together, so this looks for the clock offset at which most ends line
 * up, and leaves unmatched what does not fit.
 */
final class GroupAlignment {
  private static final long END_TOLERANCE_NS = 100_000;
  private static final long OVERLAP_SLACK_NS = 5_000;
  private static final double SHARP_NS = 10_000;
  private static final double MAX_DRIFT = 200e-6;

  /** Regular steps line up at many offsets; agreeing clocks are the likeliest explanation. */
  private static final double NO_OFFSET_BONUS = 1.3;

  private static final int NEIGHBOURS = 6;
  private static final int SEARCH_CALLS = 128;
  private static final int SEARCH_PROBES = 8;
  private static final int SEARCH_REACH = 24;

  /** A collective, timed on the first rank's clock. */
  private record Slot(long startNs, long endNs, List<CollectiveCall> members) {}

  /** For each call, its slot or -1; and how well they fit. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and filled in place.
  private record Pairing(long offsetNs, int[] slots, int count, double score) {}

  private final List<Slot> slots = new ArrayList<>();

  void add(List<CollectiveCall> ofOneRank) {
    List<CollectiveCall> calls =
        ofOneRank.stream().sorted(Comparator.comparingLong(CollectiveCall::endNs)).toList();
    Pairing pairing = bestPairing(calls);
    fillRuns(calls, pairing);
    List<Slot> added = new ArrayList<>();
    for (int i = 0; i < calls.size(); i++) {
      CollectiveCall call = calls.get(i);
      if (pairing.slots()[i] >= 0) {
        slots.get(pairing.slots()[i]).members().add(call);
      } else {
        added.add(
            new Slot(
                call.startNs() - pairing.offsetNs(),
                call.endNs() - pairing.offsetNs(),
                new ArrayList<>(List.of(call))));
      }
    }
    slots.addAll(added);
    slots.sort(Comparator.comparingLong(Slot::endNs));
  }

  List<List<CollectiveCall>> collectives() {
    return slots.stream().map(Slot::members).toList();
  }

  private Pairing bestPairing(List<CollectiveCall> calls) {
    Pairing best = pair(calls, 0);
    if (calls.size() == slots.size()) {
      best =
          better(
              best,
              pair(calls, medianOffset(calls, 0, 0, calls.size())),
              Math.min(2, calls.size()));
    }
    if (best.count() == calls.size() && calls.size() == slots.size()) {
      return best;
    }
    Set<Long> steps =
        slots.stream().map(slot -> slot.members().get(0).step()).collect(Collectors.toSet());
    List<CollectiveCall> sample =
        calls.stream().filter(call -> steps.contains(call.step())).limit(SEARCH_CALLS).toList();
    Pairing found = pair(sample, best.offsetNs());
    for (long offsetNs : candidateOffsets(sample)) {
      // Any two kernels line up at some offset, so one pair proves nothing.
      found = better(found, pair(sample, offsetNs), 2);
    }
    return found.offsetNs() == best.offsetNs()
        ? best
        : better(best, pair(calls, found.offsetNs()), 2);
  }

  private static Pairing better(Pairing best, Pairing other, int minimumCount) {
    return other.count() >= minimumCount && other.score() > best.score() ? other : best;
  }

  /** The offsets at which a few of the calls would meet a slot near the same place in the order. */
  private Set<Long> candidateOffsets(List<CollectiveCall> sample) {
    Set<Long> offsets = new LinkedHashSet<>();
    if (sample.isEmpty()) {
      return offsets;
    }
    int first = 0;
    while (slots.get(first).members().get(0).step() != sample.get(0).step()) {
      first++;
    }
    for (int i = 0; i < sample.size(); i += Math.max(1, sample.size() / SEARCH_PROBES)) {
      int to = Math.min(slots.size(), first + i + SEARCH_REACH);
      for (int s = Math.max(0, first + i - SEARCH_REACH); s < to; s++) {
        if (compatible(slots.get(s), sample.get(i))) {
          offsets.add(sample.get(i).endNs() - slots.get(s).endNs());
        }
      }
    }
    return offsets;
  }

  private Pairing pair(List<CollectiveCall> calls, long firstOffsetNs) {
    int[] chosen = new int[calls.size()];
    long[] errors = new long[calls.size()];
    Int2IntOpenHashMap claimedBy = new Int2IntOpenHashMap();
    long offsetNs = firstOffsetNs;
    long lastMatchNs = calls.isEmpty() ? 0 : calls.get(0).endNs();
    for (int i = 0; i < calls.size(); i++) {
      CollectiveCall call = calls.get(i);
      int slot = nearest(call, offsetNs);
      chosen[i] = -1;
      if (slot < 0) {
        continue;
      }
      long errorNs = call.endNs() - offsetNs - slots.get(slot).endNs();
      errors[i] = Math.abs(errorNs);
      int rival = claimedBy.getOrDefault(slot, -1);
      if (rival >= 0 && errors[rival] <= errors[i]) {
        continue;
      } else if (rival >= 0) {
        chosen[rival] = -1;
      }
      chosen[i] = slot;
      claimedBy.put(slot, i);
      long driftNs = (long) ((call.endNs() - lastMatchNs) * MAX_DRIFT);
      offsetNs += Math.max(-driftNs, Math.min(driftNs, errorNs));
      lastMatchNs = call.endNs();
    }
    double score =
        IntStream.range(0, chosen.length)
            .filter(i -> chosen[i] >= 0)
            .mapToDouble(i -> 1 + 1 / (1 + errors[i] / SHARP_NS))
            .sum();
    return new Pairing(
        firstOffsetNs,
        chosen,
        claimedBy.size(),
        firstOffsetNs == 0 ? score * NO_OFFSET_BONUS : score);
  }

  private int nearest(CollectiveCall call, long offsetNs) {
    long endNs = call.endNs() - offsetNs;
    int middle = Sorted.countAtMost(slots.size(), i -> slots.get(i).endNs(), endNs);
    int best = -1;
    for (int i = Math.max(0, middle - NEIGHBOURS);
        i < Math.min(slots.size(), middle + NEIGHBOURS);
        i++) {
      Slot slot = slots.get(i);
      boolean closer =
          best < 0 || Math.abs(slot.endNs() - endNs) < Math.abs(slots.get(best).endNs() - endNs);
      if (closer && compatible(slot, call) && endTogether(slot, call, offsetNs)) {
        best = i;
      }
    }
    return best;
  }

  /**
   * Between two matches, equally long runs of the same operations are the same collectives, unless
   * their times rule it out. This places broadcasts, whose members need not end together.
   */
  private void fillRuns(List<CollectiveCall> calls, Pairing pairing) {
    int[] chosen = pairing.slots();
    BitSet taken = new BitSet();
    Arrays.stream(chosen).filter(slot -> slot >= 0).forEach(taken::set);
    int callFrom = 0;
    int slotFrom = 0;
    long offsetNs = pairing.offsetNs();
    for (int i = 0; i <= calls.size(); i++) {
      int slotTo = i == calls.size() ? slots.size() : chosen[i];
      if (slotTo < 0) {
        continue;
      }
      int length = i - callFrom;
      if (length > 0
          && slotTo - slotFrom == length
          && taken.get(slotFrom, slotTo).isEmpty()
          && runFits(calls, callFrom, slotFrom, length, offsetNs)) {
        for (int k = 0; k < length; k++) {
          chosen[callFrom + k] = slotFrom + k;
          taken.set(slotFrom + k);
        }
      }
      callFrom = i + 1;
      slotFrom = slotTo + 1;
      offsetNs = i == calls.size() ? offsetNs : calls.get(i).endNs() - slots.get(slotTo).endNs();
    }
  }

  private boolean runFits(
      List<CollectiveCall> calls, int callFrom, int slotFrom, int length, long offsetNs) {
    long ownOffsetNs = medianOffset(calls, callFrom, slotFrom, length);
    boolean possible = true;
    boolean afterClockStep = length >= 3;
    for (int k = 0; k < length; k++) {
      Slot slot = slots.get(slotFrom + k);
      CollectiveCall call = calls.get(callFrom + k);
      if (!compatible(slot, call)) {
        return false;
      }
      boolean mustOverlap = call.op().everyoneWaits() || call.op() == CollectiveOp.OTHER;
      possible &= !mustOverlap || overlapNs(slot, call, offsetNs) > shorterNs(slot, call) / 4;
      afterClockStep &= endTogether(slot, call, ownOffsetNs);
    }
    return possible || afterClockStep;
  }

  private long medianOffset(List<CollectiveCall> calls, int callFrom, int slotFrom, int length) {
    // Only the first few: over a long profile the offset drifts.
    long[] offsets =
        IntStream.range(0, Math.min(length, 15))
            .mapToLong(k -> calls.get(callFrom + k).endNs() - slots.get(slotFrom + k).endNs())
            .sorted()
            .toArray();
    return offsets[offsets.length / 2];
  }

  private static boolean compatible(Slot slot, CollectiveCall call) {
    CollectiveCall first = slot.members().get(0);
    if (first.step() != call.step()) {
      return false;
    } else if (call.op().pointToPoint()) {
      return slot.members().size() == 1
          && first.op() != call.op()
          && agree(first.elements(), call.elements());
    }
    boolean sameOp =
        first.op() == call.op()
            || first.op() == CollectiveOp.OTHER
            || call.op() == CollectiveOp.OTHER;
    return sameOp
        && agree(first.sequence(), call.sequence())
        && (call.op() != CollectiveOp.ALL_REDUCE || agree(first.elements(), call.elements()));
  }

  private static boolean agree(long a, long b) {
    return a < 0 || b < 0 || a == b;
  }

  private static boolean endTogether(Slot slot, CollectiveCall call, long offsetNs) {
    return overlapNs(slot, call, offsetNs) >= -OVERLAP_SLACK_NS
        && Math.abs(call.endNs() - offsetNs - slot.endNs())
            <= Math.max(END_TOLERANCE_NS, shorterNs(slot, call) / 2);
  }

  private static long overlapNs(Slot slot, CollectiveCall call, long offsetNs) {
    return Math.min(slot.endNs(), call.endNs() - offsetNs)
        - Math.max(slot.startNs(), call.startNs() - offsetNs);
  }

  private static long shorterNs(Slot slot, CollectiveCall call) {
    return Math.min(slot.endNs() - slot.startNs(), call.endNs() - call.startNs());
  }
}
