package io.tempotrace.query.clock;

import io.tempotrace.query.statistics.Sample;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;

/** Chooses each component's reference, and lets sound declared bounds overrule the estimate. */
final class Anchoring {
  /** A clock that is known this well is better than anything that collectives can tell. */
  static final long TIGHT_BOUND_NS = 10_000;

  /** For each node, the reference of its component. */
  final int[] referenceOf;

  /** The nodes that the correction should not move, and by how much it may if it must. */
  final Map<Integer, Long> anchors = new HashMap<>();

  private final Offsets offsets;
  private final long[] boundNs;
  private final BitSet doubted;

  /** Changes the offsets. {@code doubted} has the nodes with a fault or a conflict. */
  Anchoring(Offsets offsets, long[] boundNs, BitSet doubted) {
    this.offsets = offsets;
    this.boundNs = boundNs;
    this.doubted = doubted;
    this.referenceOf = new int[boundNs.length];
    offsets.components().forEach(this::anchor);
    offsets.centre();
  }

  private void anchor(IntArrayList component) {
    int reference =
        component
            .intStream()
            .boxed()
            .min(
                Comparator.<Integer, Boolean>comparing(doubted::get)
                    .thenComparingLong(node -> isSound(node) ? boundNs[node] : Long.MAX_VALUE))
            .orElseThrow();
    component.forEach((int node) -> referenceOf[node] = reference);
    int[] tight = component.intStream().filter(this::isTight).toArray();
    int[] zero = tight.length > 0 ? tight : new int[] {reference};
    long baseNs = offsets.offsetNs[reference];
    offsets.rebase(
        component,
        baseNs
            + Math.round(
                Sample.median(
                    Arrays.stream(zero)
                        .mapToDouble(node -> (double) (offsets.offsetNs[node] - baseNs))
                        .toArray())),
        Sample.median(Arrays.stream(zero).mapToDouble(node -> offsets.drift[node]).toArray()));
    for (int node : component.intStream().filter(this::isSound).toArray()) {
      long allowedNs = isTight(node) ? 0 : boundNs[node] + boundNs[reference];
      offsets.offsetNs[node] = new OffsetRange(-allowedNs, allowedNs).clamp(offsets.offsetNs[node]);
      if (isTight(node)) {
        offsets.drift[node] = 0;
        anchors.put(node, boundNs[node] + boundNs[reference]);
      }
    }
    anchors.put(reference, 0L);
  }

  private boolean isSound(int node) {
    return boundNs[node] >= 0 && !doubted.get(node);
  }

  private boolean isTight(int node) {
    return isSound(node) && boundNs[node] <= TIGHT_BOUND_NS;
  }
}
