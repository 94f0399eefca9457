package io.tempotrace.query.job;

import io.tempotrace.query.statistics.Sample;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The point from which a job's traces took longer.
 *
 * @param index of the first slower trace
 */
public record Slowdown(int index, long beforeNs, long afterNs) {
  private static final int FEWEST_EACH_SIDE = 3;
  private static final double SMALLEST_RATIO = 1.05;

  /** In standard errors; the best of many splits is chosen, so the bar is high. */
  private static final double SMALLEST_SCORE = 5;

  /** The split into a faster and then a slower part that fits best, if it is clear. */
  public static Optional<Slowdown> in(long[] durationsNs) {
    int count = durationsNs.length;
    double[] logs =
        Arrays.stream(durationsNs).mapToDouble(ns -> Math.log((double) Math.max(1, ns))).toArray();
    if (count < 2 * FEWEST_EACH_SIDE) {
      return Optional.empty();
    }
    // A median of three keeps one long step, such as a checkpoint, from drawing the split to it.
    double[] smooth =
        IntStream.range(0, count)
            .mapToDouble(
                i ->
                    Sample.median(
                        Arrays.copyOfRange(
                            logs,
                            Math.min(count - 3, Math.max(0, i - 1)),
                            Math.max(3, Math.min(count, i + 2)))))
            .toArray();
    double total = Arrays.stream(smooth).sum();
    double before = 0;
    double best = 0;
    int split = 0;
    for (int i = 1; i <= count - FEWEST_EACH_SIDE; i++) {
      before += smooth[i - 1];
      double score =
          ((total - before) / (count - i) - before / i)
              * Math.sqrt((double) i * (count - i) / count);
      if (i >= FEWEST_EACH_SIDE && score > best) {
        best = score;
        split = i;
      }
    }
    double sigma =
        1.05
            * Sample.median(
                IntStream.range(1, count)
                    .mapToDouble(i -> Math.abs(logs[i] - logs[i - 1]))
                    .toArray());
    if (best <= SMALLEST_SCORE * sigma) {
      return Optional.empty();
    }
    return Optional.of(
            new Slowdown(
                split, medianNs(durationsNs, 0, split), medianNs(durationsNs, split, count)))
        .filter(found -> (double) found.afterNs >= SMALLEST_RATIO * (double) found.beforeNs);
  }

  private static long medianNs(long[] durationsNs, int from, int to) {
    return Math.round(
        Sample.median(Arrays.stream(durationsNs, from, to).asDoubleStream().toArray()));
  }
}
