package io.tempotrace.svd.baseline;

import java.io.IOException;
import java.time.Duration;

/**
 * One quantity's baseline. An incident must not become the norm, so requests that missed their
 * objective are kept apart, and outliers among the rest are left out until they have lasted.
 */
final class Series {
  static final int FEWEST = 5;
  private static final int ESTABLISHED = 20;
  private static final long NEW_NORMAL_NS = Duration.ofMinutes(30).toNanos();

  private final Ring met = new Ring();
  private final Ring missed = new Ring();
  private long outliersSinceNs;
  private int outliersInARow;

  /** {@code guarded} is false for a quantity, such as a ratio, in which high is not slow. */
  void add(
      long trace,
      long timeNs,
      double size,
      double value,
      boolean missedObjective,
      boolean guarded) {
    (missedObjective ? met : missed).remove(trace);
    if (missedObjective) {
      missed.put(trace, size, value);
      return;
    } else if (guarded && isOutlier(size, value)) {
      outliersSinceNs = outliersInARow++ == 0 ? timeNs : outliersSinceNs;
      if (outliersInARow < ESTABLISHED || timeNs - outliersSinceNs < NEW_NORMAL_NS) {
        met.remove(trace);
        return;
      }
      met.clear();
    }
    outliersInARow = 0;
    met.put(trace, size, value);
  }

  /** Under an objective that nothing meets, the faster quarter of the misses stands in. */
  Usual at(double size) {
    return met.size() >= FEWEST
        ? met.at(size, 0.5, false)
        : missed.size() >= FEWEST ? missed.at(size, 0.25, true) : Usual.UNKNOWN;
  }

  void writeTo(java.io.DataOutput out) throws IOException {
    met.writeTo(out);
    missed.writeTo(out);
    out.writeLong(outliersSinceNs);
    out.writeInt(outliersInARow);
  }

  static Series readFrom(java.io.DataInput in) throws IOException {
    Series series = new Series();
    series.met.readFrom(in);
    series.missed.readFrom(in);
    series.outliersSinceNs = in.readLong();
    series.outliersInARow = in.readInt();
    return series;
  }

  private boolean isOutlier(double size, double value) {
    if (met.size() < ESTABLISHED) {
      return false;
    }
    Usual usual = met.at(size, 0.5, false);
    return value > usual.value() + Math.max(4 * usual.sigma(), 0.3 * usual.value())
        && met.countNear(size) >= FEWEST;
  }
}
