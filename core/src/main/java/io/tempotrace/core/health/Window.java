package io.tempotrace.core.health;

/** The last values of a series. Its statistics are 0 while it is empty. */
final class Window {
  private final double[] values;
  private int size;
  private int next;

  Window(int capacity) {
    values = new double[capacity];
  }

  void add(double value) {
    values[next] = value;
    next = (next + 1) % values.length;
    size = Math.min(size + 1, values.length);
  }

  void clear() {
    size = 0;
    next = 0;
  }

  int size() {
    return size;
  }

  double mean() {
    double sum = 0;
    for (int i = 0; i < size; i++) {
      sum += values[i];
    }
    return sum / Math.max(1, size);
  }

  double deviation() {
    double mean = mean();
    double sum = 0;
    for (int i = 0; i < size; i++) {
      sum += (values[i] - mean) * (values[i] - mean);
    }
    return Math.sqrt(sum / Math.max(1, size - 1));
  }

  double largestSize() {
    double largest = 0;
    for (int i = 0; i < size; i++) {
      largest = Math.max(largest, Math.abs(values[i]));
    }
    return largest;
  }

  double smallest() {
    double smallest = size == 0 ? 0 : values[0];
    for (int i = 1; i < size; i++) {
      smallest = Math.min(smallest, values[i]);
    }
    return smallest;
  }
}
