package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The texts of one column in a slice of rows, as parts of other arrays. A resource's spans share
 * one copy of its texts, so it keeps runs of rows that have the very same bytes. Reusable.
 */
public final class Texts {
  private static final byte[] NULL = {};

  /** Room for the values' numbers in a dictionary. */
  final int[] ids;

  int rows;
  int runs;

  // By run.
  final int[] offsets;
  final int[] lengths;
  private final int[] firstRows;
  private final int[] arrayOf;

  private final List<byte[]> arrays = new ArrayList<>();
  private final int[] present;
  private byte @Nullable [] lastArray;
  private int lastOffset;
  private int nulls;

  public Texts(int mostRows) {
    ids = new int[mostRows];
    offsets = new int[mostRows];
    lengths = new int[mostRows];
    firstRows = new int[mostRows];
    arrayOf = new int[mostRows];
    present = new int[mostRows];
  }

  @SuppressWarnings("ArrayEquals") // The same array, not an equal one.
  public void add(byte[] array, int offset, int length) {
    if (array != lastArray) {
      arrays.add(array);
      lastArray = array;
    }
    lastOffset = offset;
    arrayOf[runs] = arrays.size() - 1;
    offsets[runs] = offset;
    lengths[runs] = length;
    firstRows[runs++] = rows++;
  }

  public void addNull() {
    nulls++;
    if (!repeat(NULL, 0)) {
      add(NULL, 0, 0);
    }
  }

  /** Adds the last text again if that is the one which starts here, and says whether it did. */
  @SuppressWarnings("ArrayEquals")
  public boolean repeat(byte[] array, int offset) {
    boolean same = offset == lastOffset && array == lastArray;
    rows += same ? 1 : 0;
    return same;
  }

  public int lastLength() {
    return lengths[runs - 1];
  }

  /** The rows that are not NULL. */
  int count() {
    return rows - nulls;
  }

  int rowsIn(int run) {
    return (run + 1 < runs ? firstRows[run + 1] : rows) - firstRows[run];
  }

  @SuppressWarnings("ArrayEquals")
  boolean isNull(int run) {
    return nulls > 0 && array(run) == NULL;
  }

  /** For each row, 1 if it has a text. */
  int[] marks() {
    Arrays.fill(present, 0, rows, 1);
    for (int run = 0; nulls > 0 && run < runs; run++) {
      if (isNull(run)) {
        Arrays.fill(present, firstRows[run], firstRows[run] + rowsIn(run), 0);
      }
    }
    return present;
  }

  byte[] array(int run) {
    return arrays.get(arrayOf[run]);
  }

  void put(int run, ByteSink page) {
    LittleEndian.putInt(page, lengths[run]);
    page.put(array(run), offsets[run], lengths[run]);
  }

  /** As {@link #last}, there must be one. */
  byte[] first() {
    return copy(isNull(0) ? 1 : 0);
  }

  byte[] last() {
    return copy(runs - (isNull(runs - 1) ? 2 : 1));
  }

  void clear() {
    arrays.clear();
    lastArray = null;
    rows = 0;
    runs = 0;
    nulls = 0;
  }

  private byte[] copy(int run) {
    return Arrays.copyOfRange(array(run), offsets[run], offsets[run] + lengths[run]);
  }
}
