package io.tempotrace.query.straggler;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * How long each rank kept others waiting. A wait that no edge records looks like the waiter's own
 * work, so slowness counts only if it also made the rank late.
 */
final class Lateness {
  private static final double SHARE_OF_EXCESS = 0.25;

  private final Stages stages;
  private final double[] lateNs;

  Lateness(Subject subject) {
    CausalGraph graph = subject.graph();
    Timeline times = subject.times();
    stages = subject.stages();
    lateNs = new double[stages.rankCount()];
    for (Collective collective : graph.collectives()) {
      int[] indexes = new int[collective.size()];
      long[] startsNs = new long[collective.size()];
      for (int i = 0; i < indexes.length; i++) {
        indexes[i] = stages.indexOf(graph.rank(collective.member(i)));
        startsNs[i] = times.start(collective.member(i));
      }
      book(indexes, startsNs);
    }
    long[] endsNs = new long[stages.rankCount()];
    Arrays.fill(endsNs, Long.MIN_VALUE);
    for (int span = 0; span < graph.size(); span++) {
      int index = stages.indexOf(graph.rank(span));
      if (index >= 0) {
        endsNs[index] = Math.max(endsNs[index], times.end(span));
      }
    }
    book(IntStream.range(0, endsNs.length).toArray(), endsNs);
  }

  boolean heldOthersUp(int index, double excessNs) {
    return lateNs[index] >= SHARE_OF_EXCESS * excessNs;
  }

  private void book(int[] indexes, long[] arrivalsNs) {
    long[] sortedNs = arrivalsNs.clone();
    Arrays.sort(sortedNs);
    long usualNs = sortedNs.length == 0 ? 0 : sortedNs[(sortedNs.length - 1) / 2];
    for (int i = 0; i < indexes.length; i++) {
      if (indexes[i] >= 0) {
        lateNs[indexes[i]] += (double) Math.max(0, arrivalsNs[i] - usualNs);
      }
    }
  }
}
