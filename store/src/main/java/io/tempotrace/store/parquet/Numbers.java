package io.tempotrace.store.parquet;

import java.util.Arrays;

/** The integers or flags of one column in a slice of rows. Reusable. */
public final class Numbers {
  final long[] values;
  final int[] present;

  /** Room for the values' numbers in a dictionary. */
  final int[] ids;

  int rows;
  int count;

  public Numbers(int mostRows) {
    values = new long[mostRows];
    present = new int[mostRows];
    ids = new int[mostRows];
  }

  public void add(long value, boolean isPresent) {
    int mark = isPresent ? 1 : 0;
    values[count] = value;
    present[rows++] = mark;
    count += mark;
  }

  /** The same for this many rows, in place of any {@link #add}. */
  public void fill(long value, int times) {
    Arrays.fill(values, 0, times, value);
    Arrays.fill(present, 0, times, 1);
    rows = times;
    count = times;
  }

  void clear() {
    rows = 0;
    count = 0;
  }
}
