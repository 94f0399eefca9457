package io.tempotrace.query.graph;

import java.util.Arrays;

/** A list of numbers for each of n keys, in two arrays. */
public final class Lists {
  private final int[] starts;
  private final int[] values;

  private Lists(int[] starts, int[] values) {
    this.starts = starts;
    this.values = values;
  }

  /** Lists each index under its key, in rising order. Indexes with a negative key are left out. */
  public static Lists byKey(int keyCount, int[] keys) {
    int[] starts = new int[keyCount + 1];
    for (int key : keys) {
      if (key >= 0) {
        starts[key + 1]++;
      }
    }
    for (int key = 0; key < keyCount; key++) {
      starts[key + 1] += starts[key];
    }
    int[] values = new int[starts[keyCount]];
    int[] next = Arrays.copyOf(starts, keyCount);
    for (int i = 0; i < keys.length; i++) {
      if (keys[i] >= 0) {
        values[next[keys[i]]++] = i;
      }
    }
    return new Lists(starts, values);
  }

  /** Lists each value under the key at its index, in the order given. */
  public static Lists byKey(int keyCount, int[] keys, int[] values) {
    Lists lists = byKey(keyCount, keys);
    for (int i = 0; i < lists.values.length; i++) {
      lists.values[i] = values[lists.values[i]];
    }
    return lists;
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
