package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Cells.chance;
import static io.tempotrace.lab.experiments.Cells.outOf;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.lab.experiments.Experiment.Figure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Category 4: the sketch clock, which needs no simulator. */
final class SketchFigures {
  private static final int RANKS = 16_384;
  private static final int CHAIN_RANKS = 4_096;
  private static final int DATA_CENTRES = 16;

  private SketchFigures() {}

  static List<Figure> falsePositives(Trials trials) {
    List<Figure> figures = new ArrayList<>();
    for (SketchRates.Row row : SketchRates.run(trials.count(1_500, 6_000), trials.seed())) {
      figures.add(
          new Figure(
              "strangers that pass among " + row.participants() + " participants",
              beside(row.simulated(), row.participants()),
              chance(row.paper()) + " (Lemma 2)"));
    }
    for (int participants : new int[] {64, 256, 4_096}) {
      figures.add(
          new Figure(
              "among " + Cells.count(participants) + ", where we answer unknown",
              beside(SketchRates.ofLargeGroup(participants, trials.seed()), participants),
              participants == 4_096 ? "1.0 (Table 15)" : ""));
    }
    figures.add(
        new Figure(
            "higher ranks that pass a chain of 4,096",
            chain(trials.count(200_000, 2_000_000)),
            "under 1e-5 (Table 15)"));
    figures.add(new Figure("sketches of 128 to 512 bits", "not run: the header fixes 256", ""));
    return figures;
  }

  static List<Figure> largeCollective(Trials trials) {
    List<SketchClock> starts =
        IntStream.range(0, RANKS).mapToObj(rank -> SketchClock.forRank(0, 0, rank).tick()).toList();
    List<SketchClock> ends = allReduce(starts);
    List<SketchClock> distinctEnds =
        ends.stream()
            .map(SketchClock::time)
            .distinct()
            .map(time -> new SketchClock(0, List.of(), time))
            .toList();
    long missed =
        starts.stream().filter(start -> !distinctEnds.stream().allMatch(start::mayPrecede)).count();

    List<SketchClock> shuffled = new ArrayList<>(starts);
    Collections.shuffle(shuffled, new Random(trials.seed()));
    SketchClock half = allReduce(shuffled.subList(0, RANKS / 2)).get(0);
    long passed =
        shuffled.subList(RANKS / 2, RANKS).stream()
            .filter(absent -> absent.mayPrecede(half))
            .count();

    List<SketchClock> nodes =
        IntStream.range(0, 256).mapToObj(i -> SketchClock.forNode(0, 0, "h" + i).tick()).toList();
    long plainNs =
        CpuCost.nanosOf(i -> nodes.get(i % 256).merge(0, nodes.get((i + 1) % 256).time()));
    long chainNs = CpuCost.nanosOf(i -> starts.get(i % 256).merge(0, ends.get(i % 256).time()));
    return List.of(
        new Figure(
            "ranks whose start is not before every end of an all-reduce",
            outOf(missed, RANKS),
            "none (Remark 1)"),
        new Figure(
            "absent ranks that pass, if a random half takes part", outOf(passed, RANKS / 2), ""),
        new Figure(
            "CPU time of a merge: one sketch, a rank's chain of six",
            Durations.describe(plainNs) + ", " + Durations.describe(chainNs),
            "at most 80 ns (Table 15)"));
  }

  /** By recursive doubling, so the size must be a power of two. */
  private static List<SketchClock> allReduce(List<SketchClock> members) {
    List<SketchClock> clocks = members;
    for (int distance = 1; distance < members.size(); distance *= 2) {
      List<SketchClock> before = clocks;
      int partner = distance;
      clocks =
          IntStream.range(0, before.size())
              .mapToObj(i -> before.get(i).merge(0, before.get(i ^ partner).time()).tick())
              .toList();
    }
    return clocks;
  }

  /**
   * A higher rank shares the five lower digits with some member, so only the last level can refuse
   * it.
   */
  private static String chain(int strangers) {
    int level = Participants.CHAIN_LEVELS;
    int names = CHAIN_RANKS >> 10;
    long passed = 0;
    for (int dc = 0; dc < DATA_CENTRES; dc++) {
      Sketch members = Sketch.EMPTY;
      for (int rank = 0; rank < CHAIN_RANKS; rank++) {
        members = members.union(Participants.chain(0, dc, rank).get(level - 1));
      }
      for (int name = names; name < names + strangers; name++) {
        passed +=
            Participants.sketch(0, dc, level, Integer.toString(name)).isSubsetOf(members) ? 1 : 0;
      }
    }
    return outOf(passed, (long) DATA_CENTRES * strangers)
        + "; formula "
        + chance(Participants.falsePositiveRate(names, level));
  }

  private static String beside(double rate, int participants) {
    return chance(rate) + "; formula " + chance(Participants.falsePositiveRate(participants, 0));
  }
}
