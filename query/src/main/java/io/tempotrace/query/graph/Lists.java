package io.tempotrace.query.graph;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A list of numbers for each of n keys, in two arrays. */
public final class Lists {
  final int[] starts;
  final int[] values;

  private Lists(int[] starts, int[] values) {
    this.starts = starts;
    this.values = values;
  }

  /** Lists each index under its key, in rising order. Indexes with a negative key are left out. */
  public static Lists byKey(int keyCount, int[] keys) {
    return of(keyCount, keys, null, keys.length);
  }

  /** Lists each value under the key at its index, in the order given. */
  public static Lists byKey(int keyCount, int[] keys, int[] values) {
    return byKey(keyCount, keys, values, keys.length);
  }

  /** The same for the first {@code count} of them. */
  public static Lists byKey(int keyCount, int[] keys, int[] values, int count) {
    return of(keyCount, keys, values, count);
  }

  private static Lists of(int keyCount, int[] keys, int @Nullable [] given, int count) {
    // Two ahead, so that filling moves each start into its place.
    int[] starts = new int[keyCount + 2];
    for (int i = 0; i < count; i++) {
      if (keys[i] >= 0) {
        starts[keys[i] + 2]++;
      }
    }
    for (int key = 1; key <= keyCount; key++) {
      starts[key + 1] += starts[key];
    }
    int[] values = new int[starts[keyCount + 1]];
    for (int i = 0; i < count; i++) {
      if (keys[i] >= 0) {
        values[starts[keys[i] + 1]++] = given == null ? i : given[i];
      }
    }
    return new Lists(starts, values);
  }

  public int size(int key) {
    return starts[key + 1] - starts[key];
  }

  public int get(int key, int position) {
    return values[starts[key] + position];
  }

  public int[] toArray(int key) {
    return Arrays.copyOfRange(values, starts[key], starts[key + 1]);
  }
}
