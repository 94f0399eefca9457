package io.tempotrace.svd.metrics;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One series' samples in order of time, however they arrived. */
final class TimeSeries {
  /** How much a counter rose over some time. */
  record Rise(double amount, double seconds) {}

  private static final int WIDTH = 3;

  private final boolean delta;

  /** Time, start and the value's bits, for each sample. */
  private long[] cells = new long[4 * WIDTH];

  private int size;

  TimeSeries(boolean delta) {
    this.delta = delta;
  }

  int size() {
    return size;
  }

  boolean has(long timeNs) {
    int at = firstFrom(timeNs);
    return at < size && time(at) == timeNs;
  }

  /** False if it has a sample of that time, so that a retry counts once. */
  boolean add(MetricSample sample) {
    if (has(sample.timeNs())) {
      return false;
    }
    if (size * WIDTH == cells.length) {
      cells = Arrays.copyOf(cells, (size + size / 2 + 1) * WIDTH);
    }
    int at = firstFrom(sample.timeNs()) * WIDTH;
    System.arraycopy(cells, at, cells, at + WIDTH, size++ * WIDTH - at);
    cells[at] = sample.timeNs();
    cells[at + 1] = sample.startNs();
    cells[at + 2] = Double.doubleToLongBits(sample.value());
    return true;
  }

  /** Returns how many went. */
  int keepNewest(int count) {
    int dropped = Math.max(0, size - count);
    if (dropped > 0) {
      cells = Arrays.copyOfRange(cells, dropped * WIDTH, size * WIDTH);
      size = count;
    }
    return dropped;
  }

  boolean isFresh(Period period) {
    int at = firstFrom(period.fromNs() - period.staleNs());
    return at < size && time(at) - period.staleNs() <= period.toNs();
  }

  /** A gauge's mean within the period, or else its nearest fresh sample, or else NaN. */
  double level(Period period) {
    if (!isFresh(period)) {
      return Double.NaN;
    }
    int first = firstFrom(period.fromNs());
    int end = first;
    double sum = 0;
    for (; end < size && time(end) <= period.toNs(); end++) {
      sum += value(end);
    }
    if (end > first) {
      return sum / (end - first);
    }
    boolean earlier =
        first == size
            || (first > 0 && period.fromNs() - time(first - 1) < time(first) - period.toNs());
    return value(earlier ? first - 1 : first);
  }

  /** Over the steps from sample to sample that overlap the period; null if there is none. */
  @Nullable Rise rise(Period period) {
    double amount = 0;
    long lengthNs = 0;
    for (int at = firstFrom(period.fromNs() + 1);
        at < size && time(at) - period.staleNs() <= period.toNs();
        at++) {
      long previousNs = at > 0 ? time(at - 1) : 0;
      // A counter that began after the last sample has counted from zero, even if it is higher now.
      boolean began = start(at) < time(at) && start(at) > (delta ? 0 : previousNs);
      long fromNs = began ? start(at) : previousNs;
      if (fromNs > 0 && fromNs < period.toNs() && time(at) - fromNs <= period.staleNs()) {
        boolean whole = delta || began || value(at) < value(at - 1);
        amount += whole ? value(at) : value(at) - value(at - 1);
        lengthNs += time(at) - fromNs;
      }
    }
    return lengthNs == 0 ? null : new Rise(amount, lengthNs / 1e9);
  }

  private int firstFrom(long timeNs) {
    int low = 0;
    for (int high = size; low < high; ) {
      int middle = (low + high) >>> 1;
      if (time(middle) < timeNs) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private long time(int at) {
    return cells[at * WIDTH];
  }

  private long start(int at) {
    return cells[at * WIDTH + 1];
  }

  private double value(int at) {
    return Double.longBitsToDouble(cells[at * WIDTH + 2]);
  }
}
