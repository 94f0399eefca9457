package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.parquet.format.Statistics;

/**
 * The values of one column chunk of text, as slices of other arrays, and their encoding. Reusable.
 */
public final class Texts {
  private static final int MOST_ENTRIES = 1024;
  private static final int MOST_DICTIONARY_BYTES = 256 << 10;
  private static final int LONGEST_BOUND = 64;

  /** Small pages let a reader of one trace skip most of a chunk. */
  private static final int PAGE_BYTES = 256 << 10;

  private final List<byte[]> arrays = new ArrayList<>();
  private final int[] arrayOf;
  private final int[] offsets;
  private final int[] lengths;
  private final int[] present;
  private final int[] ids;

  /** Open addressing; a slot holds an entry's number plus one. */
  private final int[] slots = new int[4 * MOST_ENTRIES];

  /** For each entry, the value that first had it. */
  private final int[] entries = new int[MOST_ENTRIES];

  private byte[] lastArray = {};
  private int rows;
  private int count;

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

  /** Writes the pages, and forgets the values. */
  Statistics writeTo(Pages pages, boolean sorted) throws IOException {
    Statistics statistics = new Statistics().setNull_count(rows - count);
    int distinct = number();
    if (distinct > 0) {
      ByteSink page = pages.start();
      int min = 0;
      int max = 0;
      for (int id = 0; id < distinct; id++) {
        put(entries[id], page);
        min = compare(entries[id], min) < 0 ? entries[id] : min;
        max = compare(entries[id], max) > 0 ? entries[id] : max;
      }
      pages.endDictionary(distinct);
      pages.numbered(present, rows, ids, count, distinct);
      bounds(min, max, statistics);
    } else {
      plain(pages);
      if (sorted && count > 0) {
        bounds(0, count - 1, statistics);
      }
    }
    arrays.clear();
    rows = 0;
    count = 0;
    return statistics;
  }

  private void plain(Pages pages) throws IOException {
    for (int from = 0, first = 0; from < rows; ) {
      int to = from;
      int last = first;
      for (long bytes = 0; to < rows && bytes < PAGE_BYTES; to++) {
        bytes += present[to] == 0 ? 0 : lengths[last++];
      }
      ByteSink page = pages.startData(present, from, to);
      while (first < last) {
        put(first++, page);
      }
      pages.endPlain(to - from);
      from = to;
    }
  }

  /** Returns how many distinct values there are, or -1 if a dictionary would not pay. */
  private int number() {
    Arrays.fill(slots, 0);
    int most = Math.min(MOST_ENTRIES, count / 2);
    int size = 0;
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      // A resource's spans share one copy of its texts.
      if (i > 0
          && offsets[i] == offsets[i - 1]
          && arrayOf[i] == arrayOf[i - 1]
          && lengths[i] == lengths[i - 1]) {
        ids[i] = ids[i - 1];
        continue;
      }
      int slot = slotOf(i);
      if (slots[slot] == 0) {
        if (size == most || bytes > MOST_DICTIONARY_BYTES) {
          return -1;
        }
        bytes += lengths[i];
        entries[size++] = i;
        slots[slot] = size;
      }
      ids[i] = slots[slot] - 1;
    }
    return size;
  }

  private int slotOf(int value) {
    byte[] array = arrays.get(arrayOf[value]);
    int at = offsets[value];
    int end = at + lengths[value];
    long hash = lengths[value];
    for (; at + Long.BYTES <= end; at += Long.BYTES) {
      hash = (hash ^ (hash >>> 29) ^ LittleEndian.longAt(array, at)) * 0x9E37_79B9_7F4A_7C15L;
    }
    for (; at < end; at++) {
      hash = hash * 257 + array[at];
    }
    int slot = (int) ((hash * 0x9E37_79B9_7F4A_7C15L) >>> 40) & (slots.length - 1);
    while (slots[slot] != 0 && compare(entries[slots[slot] - 1], value) != 0) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private int compare(int a, int b) {
    return Arrays.compareUnsigned(
        arrays.get(arrayOf[a]),
        offsets[a],
        offsets[a] + lengths[a],
        arrays.get(arrayOf[b]),
        offsets[b],
        offsets[b] + lengths[b]);
  }

  private void put(int value, ByteSink page) {
    LittleEndian.putInt(page, lengths[value]);
    page.put(arrays.get(arrayOf[value]), offsets[value], lengths[value]);
  }

  private void bounds(int min, int max, Statistics statistics) {
    if (lengths[min] <= LONGEST_BOUND && lengths[max] <= LONGEST_BOUND) {
      statistics
          .setMin_value(copy(min))
          .setMax_value(copy(max))
          .setIs_min_value_exact(true)
          .setIs_max_value_exact(true);
    }
  }

  private byte[] copy(int value) {
    return Arrays.copyOfRange(
        arrays.get(arrayOf[value]), offsets[value], offsets[value] + lengths[value]);
  }
}
