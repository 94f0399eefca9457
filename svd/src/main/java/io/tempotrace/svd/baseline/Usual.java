package io.tempotrace.svd.baseline;

import io.tempotrace.query.statistics.Sample;

/**
 * What is normal for one quantity.
 *
 * @param sigma a robust standard deviation
 * @param provisional whether it rests on requests that themselves missed their objective
 */
public record Usual(double value, double sigma, boolean provisional) {
  public static final Usual UNKNOWN = new Usual(Double.NaN, Double.NaN, true);

  public static Usual of(Sample values, double quantile, boolean provisional) {
    // The quartiles lie 1.349 sigma apart; identical samples still get some room.
    double sigma =
        Math.max((values.quantile(0.75) - values.quantile(0.25)) / 1.349, 0.02 * values.median());
    return new Usual(values.quantile(quantile), sigma, provisional);
  }

  public boolean isKnown() {
    return !Double.isNaN(value);
  }

  public Usual times(double factor) {
    return new Usual(value * factor, sigma * factor, provisional);
  }

  /** NaN if nothing is known. */
  public double zScore(double observed) {
    return (observed - value) / Math.max(sigma, 1e-9);
  }
}
