package io.tempotrace.lab.experiments;

import io.tempotrace.core.span.Labels;
import io.tempotrace.query.risk.NoiseModel;
import io.tempotrace.query.risk.Operation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/** The paper's Tables 2 and 2b and Corollary 1.1, by formula and by drawing clock errors. */
public final class InversionRates {
  /** Rates are shares of 1. */
  public record Row(String label, double paper, double formula, double simulated) {}

  private static final int DRAWS = 2_000_000;
  static final double NTP_SIGMA_NS = 500_000;
  private static final Map<NoiseModel, List<Double>> TABLE_2 =
      Map.of(
          NoiseModel.GAUSSIAN,
          List.of(49.7, 47.9, 41.9, 0.5, 29.37),
          NoiseModel.LAPLACE,
          List.of(49.4, 46.3, 37.4, 1.3, 27.76));

  /** By sigma in microseconds. The paper's 49.4 for a barrier at 200 us is a slip for 49.2. */
  private static final Map<Integer, List<Double>> TABLE_2B =
      new TreeMap<>(
          Map.of(
              10,
              List.of(33.6, 0.4, 0.0, 3.4),
              50,
              List.of(46.6, 29.5, 2.0, 11.3),
              100,
              List.of(48.3, 39.4, 15.3, 18.1),
              200,
              List.of(49.2, 44.7, 30.4, 24.5)));

  private InversionRates() {}

  public static List<Row> run(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Row> rows = new ArrayList<>();
    new TreeMap<>(TABLE_2)
        .forEach((model, paper) -> rows.addAll(rows(model, NTP_SIGMA_NS, paper, random)));
    TABLE_2B.forEach(
        (sigmaUs, paper) ->
            rows.addAll(rows(NoiseModel.GAUSSIAN, sigmaUs * 1000.0, paper, random)));
    return rows;
  }

  /** The paper's figures are for the first operations of the mix, and last for the whole mix. */
  private static List<Row> rows(
      NoiseModel model, double sigmaNs, List<Double> paper, SplittableRandom random) {
    List<Row> rows = new ArrayList<>();
    for (int i = 0; i < paper.size(); i++) {
      List<Operation> mix =
          i == paper.size() - 1 ? Operation.TRAINING_MIX : List.of(Operation.TRAINING_MIX.get(i));
      String label =
          "%s, sigma %.0f us, %s"
              .formatted(
                  Labels.of(model),
                  sigmaNs / 1000,
                  mix.size() > 1 ? "whole mix" : mix.get(0).name());
      rows.add(
          new Row(
              label,
              paper.get(i) / 100,
              model.inversionChance(mix, sigmaNs),
              simulate(model, sigmaNs, mix, random)));
    }
    return rows;
  }

  static double simulate(
      NoiseModel model, double sigmaNs, List<Operation> mix, SplittableRandom random) {
    double weights = mix.stream().mapToDouble(Operation::weight).sum();
    long inverted = 0;
    for (Operation op : mix) {
      for (long draw = Math.round(DRAWS * op.weight() / weights); draw > 0; draw--) {
        // A Laplace variable is the difference of two exponential ones.
        double senderNs =
            sigmaNs
                * (model == NoiseModel.GAUSSIAN ? random.nextGaussian() : random.nextExponential());
        double receiverNs =
            sigmaNs
                * (model == NoiseModel.GAUSSIAN ? random.nextGaussian() : random.nextExponential());
        inverted += op.latencyNs() + receiverNs < senderNs ? 1 : 0;
      }
    }
    return (double) inverted / DRAWS;
  }
}
