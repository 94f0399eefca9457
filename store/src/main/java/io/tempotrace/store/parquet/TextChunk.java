package io.tempotrace.store.parquet;

import io.tempotrace.core.batch.ByteSink;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.io.IOException;
import java.util.Arrays;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Statistics;
import org.jspecify.annotations.Nullable;

/** Encodes a column of text. */
final class TextChunk extends Chunk {
  private static final int LONGEST_BOUND = 64;

  /** Small pages let a reader of one trace skip most of a slice. */
  private static final int PAGE_BYTES = 256 << 10;

  /** Open addressing; a slot holds an entry's number plus one. */
  private int[] slots = new int[16];

  /** Where each entry's text starts in the dictionary. */
  private final IntArrayList starts = new IntArrayList();

  private boolean sorted = true;
  private byte @Nullable [] first;
  private byte @Nullable [] last;

  TextChunk(String name, ColumnType type, Pages pages) {
    super(name, type, pages);
  }

  void add(Texts slice, boolean inOrder) throws IOException {
    int[] marks = slice.marks();
    if (!addNumbered(marks, slice.rows, slice.ids, slice.count(), most -> number(slice, most))) {
      plain(slice, marks);
    }
    sorted &= inOrder;
    if (sorted) {
      first = first == null ? slice.first() : first;
      last = slice.last();
    }
  }

  @Override
  void addBounds(Statistics statistics) {
    byte[] min = sorted ? first : isPlain() ? null : extreme(-1);
    byte[] max = sorted ? last : isPlain() ? null : extreme(1);
    if (min != null && max != null && Math.max(min.length, max.length) <= LONGEST_BOUND) {
      statistics
          .setMin_value(min)
          .setMax_value(max)
          .setIs_min_value_exact(true)
          .setIs_max_value_exact(true);
    }
  }

  private void plain(Texts slice, int[] marks) throws IOException {
    // A page ends only where a run does, and a slice's bytes are bounded.
    for (int run = 0, from = 0; run < slice.runs; ) {
      int end = run;
      int to = from;
      for (long bytes = 0; end < slice.runs && bytes < PAGE_BYTES; end++) {
        to += slice.rowsIn(end);
        bytes += (long) slice.lengths[end] * slice.rowsIn(end);
      }
      ByteSink page = pages.startData(marks, from, to);
      int count = 0;
      for (; run < end; run++) {
        for (int left = slice.isNull(run) ? 0 : slice.rowsIn(run); left > 0; left--, count++) {
          slice.put(run, page);
        }
      }
      endPage(to - from, count, Encoding.PLAIN);
      from = to;
    }
  }

  private boolean number(Texts slice, int mostEntries) {
    int mostBytes = dictionary.size() + CROWDED_BYTES;
    for (int run = 0, value = 0; run < slice.runs; run++) {
      if (slice.isNull(run)) {
        continue;
      }
      int slot = slotOf(slice.array(run), slice.offsets[run], slice.lengths[run]);
      int id = slots[slot] - 1;
      if (id < 0) {
        if (entries == mostEntries || dictionary.size() > mostBytes) {
          return false;
        }
        starts.add(dictionary.size() + Integer.BYTES);
        slice.put(run, dictionary);
        id = entries;
        slots[slot] = ++entries;
        growIfFull();
      }
      for (int left = slice.rowsIn(run); left > 0; left--) {
        slice.ids[value++] = id;
      }
    }
    return true;
  }

  private void growIfFull() {
    if (4 * entries > slots.length) {
      slots = new int[4 * slots.length];
      for (int entry = 0; entry < entries; entry++) {
        slots[slotOf(dictionary.array(), starts.getInt(entry), lengthOf(entry))] = entry + 1;
      }
    }
  }

  private int slotOf(byte[] array, int offset, int length) {
    int at = offset;
    long hash = length;
    for (; at + Long.BYTES <= offset + length; at += Long.BYTES) {
      hash = (hash ^ (hash >>> 29) ^ LittleEndian.longAt(array, at)) * 0x9E37_79B9_7F4A_7C15L;
    }
    for (; at < offset + length; at++) {
      hash = hash * 257 + array[at];
    }
    int slot = (int) ((hash * 0x9E37_79B9_7F4A_7C15L) >>> 40) & (slots.length - 1);
    while (slots[slot] != 0 && compare(slots[slot] - 1, array, offset, length) != 0) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private byte[] extreme(int sign) {
    int best = 0;
    for (int entry = 1; entry < entries; entry++) {
      best =
          sign * compare(entry, dictionary.array(), starts.getInt(best), lengthOf(best)) > 0
              ? entry
              : best;
    }
    return Arrays.copyOfRange(
        dictionary.array(), starts.getInt(best), starts.getInt(best) + lengthOf(best));
  }

  private int compare(int entry, byte[] array, int offset, int length) {
    int start = starts.getInt(entry);
    return Arrays.compareUnsigned(
        dictionary.array(), start, start + lengthOf(entry), array, offset, offset + length);
  }

  private int lengthOf(int entry) {
    return LittleEndian.intAt(dictionary.array(), starts.getInt(entry) - Integer.BYTES);
  }
}
