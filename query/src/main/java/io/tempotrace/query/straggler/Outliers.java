package io.tempotrace.query.straggler;

import io.tempotrace.query.statistics.Sample;
import java.util.Arrays;

/**
 * Tells a rank that stands out from the top of ordinary scatter, which rises with the number of
 * ranks.
 */
final class Outliers {
  /** Real GPUs differ by a few percent. */
  private static final double SMALLEST_SHARE = 0.05;

  private static final double SMALLEST_SHARE_OF_FEW = 0.065;
  private static final double FALSE_ALARMS = 0.001;
  private static final int FEW = 8;
  private static final double MAD_TO_SIGMA = 1.4826;

  private final double[] sorted;
  private final double sigma;

  /** Takes each rank's excess as a share of its usual time. */
  Outliers(double[] shares) {
    sorted = Arrays.stream(shares).map(Outliers::log).sorted().toArray();
    double middle = Sample.median(sorted);
    sigma =
        MAD_TO_SIGMA
            * Sample.median(Arrays.stream(sorted).map(value -> Math.abs(value - middle)).toArray());
  }

  /** How many times the threshold a share is; an outlier is at 1 or more. */
  double score(double share) {
    if (sorted.length < FEW) {
      double range =
          sorted.length < 3 ? 0 : sorted[sorted.length - (sorted.length > 4 ? 3 : 2)] - sorted[0];
      return log(share) / Math.max(log(SMALLEST_SHARE_OF_FEW), 1.4 * range);
    }
    double z = Math.sqrt(2) * org.hipparchus.special.Erf.erfcInv(2 * FALSE_ALARMS / sorted.length);
    return log(share) / Math.max(log(SMALLEST_SHARE), z * sigma);
  }

  /** Uneven work is skewed, and its logarithm much less so. */
  private static double log(double share) {
    return Math.log1p(Math.max(-0.9, share));
  }
}
