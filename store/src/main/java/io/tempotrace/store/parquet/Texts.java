package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The texts of one column in a slice of rows, as parts of other arrays. Reusable. */
public final class Texts {
  final int[] offsets;
  final int[] lengths;
  final int[] present;

  /** Room for the values' numbers in a dictionary. */
  final int[] ids;

  int rows;
  int count;

  private final List<byte[]> arrays = new ArrayList<>();
  private final int[] arrayOf;
  private byte[] lastArray = {};

  public Texts(int mostRows) {
    arrayOf = new int[mostRows];
    offsets = new int[mostRows];
    lengths = new int[mostRows];
    present = new int[mostRows];
    ids = new int[mostRows];
  }

  @SuppressWarnings("ArrayEquals") // The same array, not an equal one.
  public void add(byte[] array, int offset, int length) {
    if (array != lastArray || count == 0) {
      arrays.add(array);
      lastArray = array;
    }
    arrayOf[count] = arrays.size() - 1;
    offsets[count] = offset;
    lengths[count++] = length;
    present[rows++] = 1;
  }

  public void addNull() {
    present[rows++] = 0;
  }

  /** Whether the last value is the very bytes that came before it. */
  public boolean endsWithRepeat() {
    return repeatsTheLast(count - 1);
  }

  byte[] array(int value) {
    return arrays.get(arrayOf[value]);
  }

  /** A resource's spans share one copy of its texts. */
  boolean repeatsTheLast(int value) {
    return value > 0
        && offsets[value] == offsets[value - 1]
        && arrayOf[value] == arrayOf[value - 1]
        && lengths[value] == lengths[value - 1];
  }

  void put(int value, ByteSink page) {
    LittleEndian.putInt(page, lengths[value]);
    page.put(array(value), offsets[value], lengths[value]);
  }

  byte[] copy(int value) {
    return Arrays.copyOfRange(array(value), offsets[value], offsets[value] + lengths[value]);
  }

  void clear() {
    arrays.clear();
    rows = 0;
    count = 0;
  }
}
