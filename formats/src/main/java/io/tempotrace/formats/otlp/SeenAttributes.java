package io.tempotrace.formats.otlp;

import io.tempotrace.core.batch.ByteSink;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The short attributes of one request, by their bytes, with the JSON that each became. Most come
 * again and again, and copying the JSON takes a fifth of the time that converting does.
 */
final class SeenAttributes {
  static final int NONE = -1;

  private static final int LONGEST = 128;
  private static final int MOST_SLOTS = 2048;
  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** Where its bytes lie in the request and its JSON in the output, and what it means. */
  private record Entry(
      int from,
      int length,
      int jsonFrom,
      int jsonLength,
      @Nullable KnownKey key,
      @Nullable Object value) {}

  private final byte[] request;
  private final @Nullable Entry[] slots;

  SeenAttributes(byte[] request) {
    this.request = request;
    this.slots = new Entry[Math.min(MOST_SLOTS, Integer.highestOneBit(1 + request.length / 32))];
  }

  int slotOf(int from, int to) {
    if (to - from < Long.BYTES || to - from > LONGEST) {
      return NONE;
    }
    long hash = word(to - Long.BYTES);
    for (int at = from; at < to - Long.BYTES; at += Long.BYTES) {
      hash = Long.rotateLeft(hash, 23) * 31 + word(at);
    }
    return (int) (((hash ^ (hash >>> 31)) * 0x9E37_79B9_7F4A_7C15L) >>> 48) & (slots.length - 1);
  }

  /** If these bytes were seen, does again what they did, and returns true. */
  boolean repeat(int slot, int from, int to, ByteSink out, KnownValues known) {
    Entry entry = slot == NONE ? null : slots[slot];
    if (entry == null || entry.length() != to - from || !same(entry.from(), from, to - from)) {
      return false;
    }
    out.put(out.array(), entry.jsonFrom(), entry.jsonLength());
    if (entry.key() != null && entry.value() != null) {
      known.put(entry.key(), entry.value());
    }
    return true;
  }

  void remember(
      int slot,
      int from,
      int to,
      int jsonFrom,
      int jsonTo,
      @Nullable KnownKey key,
      @Nullable Object value) {
    slots[slot] = new Entry(from, to - from, jsonFrom, jsonTo - jsonFrom, key, value);
  }

  void clear() {
    Arrays.fill(slots, null);
  }

  private boolean same(int a, int b, int length) {
    long difference = word(a + length - Long.BYTES) ^ word(b + length - Long.BYTES);
    for (int at = 0; at < length - Long.BYTES; at += Long.BYTES) {
      difference |= word(a + at) ^ word(b + at);
    }
    return difference == 0;
  }

  private long word(int at) {
    return (long) WORD.get(request, at);
  }
}
