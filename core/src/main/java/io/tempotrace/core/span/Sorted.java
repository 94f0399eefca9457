package io.tempotrace.core.span;

import java.util.function.IntToLongFunction;

/** Binary search over anything that can be indexed. */
public final class Sorted {
  private Sorted() {}

  /** How many of the {@code size} ascending keys are at most the limit. */
  public static int countAtMost(int size, IntToLongFunction keyAt, long limit) {
    int low = 0;
    int high = size;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (keyAt.applyAsLong(middle) <= limit) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** The same for part of an array, counted from {@code from}. */
  public static int countAtMost(long[] keys, int from, int to, long limit) {
    int low = from;
    int high = to;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (keys[middle] <= limit) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low - from;
  }
}
