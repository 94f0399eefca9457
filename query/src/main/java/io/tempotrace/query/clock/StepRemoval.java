package io.tempotrace.query.clock;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Takes a step out of a node's times. Between the two collectives around it, which times came after
 * it is a best guess, and those spans are marked as unsure.
 */
final class StepRemoval {
  private static final long ADJACENT_NS = 50_000;
  private static final int MAX_CHAINED = 400;

  private enum Side {
    BEFORE,
    AFTER,
    UNKNOWN
  }

  private final CausalGraph graph;
  private final Timeline times;
  private final ClockStep step;
  private final Set<Collective> after;
  private final int[] spans;

  /** A span's start is at twice its position, and its end next to that. */
  private final Side[] sides;

  StepRemoval(Evidence evidence, Timeline times, StepSearch.Found found, int[] spansOfNode) {
    this.graph = evidence.graph();
    this.times = times;
    this.step = found.step();
    this.after = found.after();
    this.spans = spansOfNode;
    this.sides = new Side[2 * spans.length];
  }

  /** Adds the step to the shift of each time after it. */
  void apply(long[] startShiftsNs, long[] endShiftsNs, BitSet unsure) {
    if (step.sizeNs() > 0) {
      long thresholdNs = endOfHoleNs();
      Arrays.setAll(sides, i -> timeNs(i) >= thresholdNs ? Side.AFTER : Side.BEFORE);
    } else {
      sortOutOverlap();
    }
    for (int i = 0; i < spans.length; i++) {
      startShiftsNs[spans[i]] += sides[2 * i] == Side.AFTER ? step.sizeNs() : 0;
      endShiftsNs[spans[i]] += sides[2 * i + 1] == Side.AFTER ? step.sizeNs() : 0;
      if (step.mayStraddle(timeNs(2 * i), timeNs(2 * i + 1))) {
        unsure.set(spans[i]);
      }
    }
  }

  private long timeNs(int event) {
    return event % 2 == 0 ? times.start(spans[event / 2]) : times.unclampedEnd(spans[event / 2]);
  }

  /** A step forward leaves a stretch in which the node recorded nothing. */
  private long endOfHoleNs() {
    long[] between =
        LongStream.concat(
                LongStream.of(step.lastBeforeNs(), step.firstAfterNs()),
                IntStream.range(0, sides.length).mapToLong(this::timeNs))
            .filter(timeNs -> timeNs >= step.lastBeforeNs() && timeNs <= step.firstAfterNs())
            .sorted()
            .toArray();
    int widest =
        IntStream.range(1, between.length)
            .reduce((a, b) -> between[b] - between[b - 1] > between[a] - between[a - 1] ? b : a)
            .orElse(0);
    return between.length == 0 ? step.firstAfterNs() : between[widest];
  }

  /** After a step back the same readings occur twice, so neighbours in a lane have to tell. */
  private void sortOutOverlap() {
    Arrays.setAll(
        sides,
        i ->
            timeNs(i) <= step.lastBeforeNs() + step.sizeNs()
                ? Side.BEFORE
                : timeNs(i) >= step.firstAfterNs() - step.sizeNs() ? Side.AFTER : Side.UNKNOWN);
    int[] unclear =
        IntStream.range(0, spans.length)
            .filter(i -> sides[2 * i] == Side.UNKNOWN || sides[2 * i + 1] == Side.UNKNOWN)
            .toArray();
    for (int i : unclear) {
      Collective collective = graph.collective(spans[i]);
      if (timeNs(2 * i + 1) < timeNs(2 * i)) {
        sides[2 * i] = Side.BEFORE;
        sides[2 * i + 1] = Side.AFTER;
      } else if (collective != null && after.contains(collective)) {
        sides[2 * i + 1] = Side.AFTER;
      } else if (collective != null && isBetweenNodes(collective)) {
        sides[2 * i + 1] = Side.BEFORE;
      }
    }
    for (boolean guess : new boolean[] {false, true}) {
      for (int round = 0; round < MAX_CHAINED && spread(unclear, guess); ) {
        round++;
      }
    }
  }

  private boolean isBetweenNodes(Collective collective) {
    return collective.shape() == Collective.Shape.ALL_TO_ALL
        && collective.members().anyMatch(member -> !step.node().equals(graph.node(member)));
  }

  private boolean spread(int[] unclear, boolean guess) {
    boolean changed = false;
    for (int i : unclear) {
      changed |= (guess || sides[2 * i + 1] == Side.BEFORE) && copy(2 * i + 1, 2 * i);
      changed |= (guess || sides[2 * i] == Side.AFTER) && copy(2 * i, 2 * i + 1);
      for (int k = 0; k < unclear.length && unclear.length <= MAX_CHAINED; k++) {
        int next = unclear[k];
        long gapNs = timeNs(2 * next) - timeNs(2 * i + 1);
        if (next != i
            && gapNs >= 0
            && gapNs <= Math.min(ADJACENT_NS, -step.sizeNs() / 100)
            && graph.lane(spans[i]) == graph.lane(spans[next])) {
          changed |= copy(2 * i + 1, 2 * next) || copy(2 * next, 2 * i + 1);
        }
      }
    }
    return changed;
  }

  private boolean copy(int from, int to) {
    boolean news = sides[from] != Side.UNKNOWN && sides[to] == Side.UNKNOWN;
    sides[to] = news ? sides[from] : sides[to];
    return news;
  }
}
