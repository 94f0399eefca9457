package io.tempotrace.lab.experiments;

import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.sketch.Sketch;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The paper's Lemma 2: how often a stranger's bits are all set in a sketch of P real participants.
 */
public final class SketchRates {
  public record Row(
      int participants, double paper, double formula, double simulated, long queries) {}

  private static final int STRANGERS = 200_000;
  private static final int ENOUGH_HITS = 6_000;
  private static final int MIN_SKETCHES = 1_000;
  private static final Map<Integer, Double> PAPER =
      new TreeMap<>(Map.of(4, 2.40e-6, 5, 6.97e-6, 8, 6.33e-5, 16, 1.39e-3));

  private SketchRates() {}

  public static List<Row> run(long seed) {
    return run(ENOUGH_HITS, seed);
  }

  /** Each rate is counted until so many strangers have passed. */
  static List<Row> run(int enoughHits, long seed) {
    Sketch[][] strangers = strangers(STRANGERS, seed);
    return PAPER.entrySet().stream()
        .map(entry -> measure(entry.getKey(), entry.getValue(), strangers, enoughHits, seed))
        .toList();
  }

  /** So many strangers pass here that a few are enough. */
  static double ofLargeGroup(int participants, long seed) {
    return measure(participants, Double.NaN, strangers(1_000, seed), 0, seed).simulated();
  }

  /** By their lowest bit, since a sketch that lacks it need not be compared with them. */
  private static Sketch[][] strangers(int count, long seed) {
    Map<Integer, List<Sketch>> byBit =
        IntStream.range(0, count)
            .mapToObj(i -> Participants.sketch(0, 0, 0, "stranger-" + seed + "-" + i))
            .collect(Collectors.groupingBy(sketch -> bitsOf(sketch).nextSetBit(0)));
    return IntStream.range(0, 8 * Sketch.BYTES)
        .mapToObj(bit -> byBit.getOrDefault(bit, List.of()).toArray(Sketch[]::new))
        .toArray(Sketch[][]::new);
  }

  private static BitSet bitsOf(Sketch sketch) {
    return BitSet.valueOf(sketch.toBytes());
  }

  private static Row measure(
      int participants, double paper, Sketch[][] strangers, int enoughHits, long seed) {
    long hits = 0;
    int sketches = 0;
    for (; hits < enoughHits || sketches < MIN_SKETCHES; sketches++) {
      Sketch members = Sketch.EMPTY;
      for (int i = 0; i < participants; i++) {
        members =
            members.union(
                Participants.sketch(0, 0, 0, "member-" + seed + "-" + sketches + "-" + i));
      }
      for (int bit : bitsOf(members).stream().toArray()) {
        for (Sketch stranger : strangers[bit]) {
          hits += stranger.isSubsetOf(members) ? 1 : 0;
        }
      }
    }
    long queries = (long) sketches * Arrays.stream(strangers).mapToInt(group -> group.length).sum();
    return new Row(
        participants,
        paper,
        Participants.falsePositiveRate(participants, 0),
        (double) hits / queries,
        queries);
  }
}
