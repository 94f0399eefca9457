package io.tempotrace.query.statistics;

import java.util.Arrays;

/** A reusable bag of numbers, for medians and quantiles. */
public final class Sample {
  private double[] values = new double[16];
  private int size;
  private boolean sorted;

  public static double median(double... numbers) {
    Sample sample = new Sample();
    sample.values = Arrays.copyOf(numbers, numbers.length + 1);
    sample.size = numbers.length;
    return sample.median();
  }

  public Sample clear() {
    size = 0;
    return this;
  }

  public void add(double value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    values[size++] = value;
    sorted = false;
  }

  public int size() {
    return size;
  }

  /** 0 for an empty sample, as for the other statistics. */
  public double median() {
    return quantile(0.5);
  }

  public double quantile(double share) {
    if (size == 0) {
      return 0;
    } else if (!sorted) {
      Arrays.sort(values, 0, size);
      sorted = true;
    }
    double position = share * (size - 1);
    int below = (int) position;
    return values[below]
        + (position - below) * (values[Math.min(below + 1, size - 1)] - values[below]);
  }

  /**
   * The mean, with outliers pulled in to the quartiles' neighbourhood: sharper than a median, and
   * as robust.
   */
  public double robustMean() {
    double middle = median();
    double reach = size < 4 ? 0 : 3 * Math.min(middle - quantile(0.25), quantile(0.75) - middle);
    double sum = 0;
    for (int i = 0; i < size; i++) {
      sum += Math.max(-reach, Math.min(reach, values[i] - middle));
    }
    return middle + sum / Math.max(1, size);
  }
}
