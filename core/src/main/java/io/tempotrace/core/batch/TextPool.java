package io.tempotrace.core.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** One string for each distinct text, found by its bytes, so that a repeat is never decoded. */
final class TextPool {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** Open addressing, at most half full. */
  private byte[][] keys = new byte[64][];

  private String[] values = new String[64];
  private int size;

  String get(byte[] heap, int from, int to) {
    int slot = slotOf(heap, from, to);
    if (keys[slot] != null) {
      return values[slot];
    }
    String value = new String(heap, from, to - from, UTF_8);
    keys[slot] = Arrays.copyOfRange(heap, from, to);
    values[slot] = value;
    if (2 * ++size > keys.length) {
      grow();
    }
    return value;
  }

  private int slotOf(byte[] bytes, int from, int to) {
    long hash = (long) to - from;
    int at = from;
    for (; at + Long.BYTES <= to; at += Long.BYTES) {
      hash = Hashes.mix(hash ^ (long) WORDS.get(bytes, at));
    }
    for (; at < to; at++) {
      hash = hash * 257 + bytes[at];
    }
    int slot = (int) Hashes.mix(hash) & (keys.length - 1);
    while (keys[slot] != null
        && !Arrays.equals(keys[slot], 0, keys[slot].length, bytes, from, to)) {
      slot = (slot + 1) & (keys.length - 1);
    }
    return slot;
  }

  private void grow() {
    byte[][] oldKeys = keys;
    String[] oldValues = values;
    keys = new byte[4 * oldKeys.length][];
    values = new String[keys.length];
    for (int i = 0; i < oldKeys.length; i++) {
      if (oldKeys[i] != null) {
        int slot = slotOf(oldKeys[i], 0, oldKeys[i].length);
        keys[slot] = oldKeys[i];
        values[slot] = oldValues[i];
      }
    }
  }
}
