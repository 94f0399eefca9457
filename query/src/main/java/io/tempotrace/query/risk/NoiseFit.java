package io.tempotrace.query.risk;

import io.tempotrace.query.statistics.Sample;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A model fitted by maximum likelihood to measured differences between two clocks.
 *
 * @param sigmaNs one node's, as {@link NoiseModel#inversionChance} takes it
 * @param aic Akaike's criterion, with residuals in nanoseconds; lower is better
 */
public record NoiseFit(NoiseModel model, double centreNs, double sigmaNs, double aic) {
  public static final int MIN_RESIDUALS = 10;

  /** The better fit comes first. */
  public static List<NoiseFit> of(double[] residualsNs) {
    int n = residualsNs.length;
    double mean = Arrays.stream(residualsNs).average().orElse(0);
    double median = Sample.median(residualsNs);
    double deviation =
        Math.sqrt(Arrays.stream(residualsNs).map(r -> (r - mean) * (r - mean)).sum() / n);
    double scale = Arrays.stream(residualsNs).map(r -> Math.abs(r - median)).sum() / n;
    if (n < MIN_RESIDUALS || !(scale > 0)) {
      throw new IllegalArgumentException(
          "a fit needs at least "
              + MIN_RESIDUALS
              + " residuals that are not all the same; there are "
              + n);
    }
    return Stream.of(
            new NoiseFit(
                NoiseModel.GAUSSIAN,
                mean,
                deviation / Math.sqrt(2),
                4 + n * (Math.log(2 * Math.PI * deviation * deviation) + 1)),
            new NoiseFit(
                NoiseModel.LAPLACE, median, scale, 4 + 2.0 * n * (Math.log(2 * scale) + 1)))
        .sorted(Comparator.comparingDouble(NoiseFit::aic))
        .toList();
  }
}
