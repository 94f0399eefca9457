package io.tempotrace.query.stitch;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.query.statistics.Sample;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/**
 * What one measure of a call is on a normal day.
 *
 * @param limitNs above this it is out of the ordinary
 * @param samples the earlier calls behind it; 0 if it was configured
 */
record Usual(long typicalNs, long limitNs, int samples) {
  private static final int FEWEST_SAMPLES = 8;
  private static final int ALIKE = 32;

  /** Below this, an excess is the jitter of hosts and proxies. */
  private static final long LEAST_EXCESS_NS = 2_000_000;

  static Usual configured(long typicalNs) {
    return new Usual(typicalNs, typicalNs + leastExcessNs(typicalNs), 0);
  }

  /**
   * From the earlier calls that are nearest in size. Each is scaled in proportion, but never below
   * {@code leastScale}, since part of its time does not depend on size. Empty if there are too few.
   */
  static Optional<Usual> of(
      List<Call> earlier,
      ToLongFunction<Call> measure,
      ToLongFunction<Call> size,
      double leastScale,
      Call call) {
    double own = Math.max(1, (double) size.applyAsLong(call));
    ToDoubleFunction<Call> scale =
        other ->
            size.applyAsLong(other) < 0 || size.applyAsLong(call) < 0
                ? 1
                : own / Math.max(1, (double) size.applyAsLong(other));
    Sample sample = new Sample();
    earlier.stream()
        .filter(other -> measure.applyAsLong(other) >= 0)
        .sorted(Comparator.comparingDouble(other -> Math.abs(Math.log(scale.applyAsDouble(other)))))
        .limit(size.applyAsLong(call) < 0 ? Long.MAX_VALUE : ALIKE)
        .forEach(
            other ->
                sample.add(
                    (double) measure.applyAsLong(other)
                        * Math.max(leastScale, scale.applyAsDouble(other))));
    if (sample.size() < FEWEST_SAMPLES) {
      return Optional.empty();
    }
    long typicalNs = (long) sample.median();
    // Tukey's outer fence. A fault that fills less than a quarter of the sample does not move it.
    long fenceNs =
        (long) (sample.quantile(0.75) + 3 * (sample.quantile(0.75) - sample.quantile(0.25)));
    return Optional.of(
        new Usual(
            typicalNs, Math.max(fenceNs, typicalNs + leastExcessNs(typicalNs)), sample.size()));
  }

  /** 0 while the value is ordinary. */
  long excessNs(long valueNs) {
    return valueNs > limitNs ? valueNs - typicalNs : 0;
  }

  String describe() {
    return Durations.describe(typicalNs)
        + (samples == 0 ? " as configured" : " in " + samples + " earlier calls");
  }

  private static long leastExcessNs(long typicalNs) {
    return Math.max(LEAST_EXCESS_NS, typicalNs / 2);
  }
}
