package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A Bloom filter of the attributes in a segment, by key and value, so that a search for a rare one
 * reads few segments. It is stored, so its hashing must never change.
 */
public final class AttributeFilter {
  private static final int BITS_EACH = 12;
  private static final int PROBES = 6;
  private static final int MOST_ENTRIES = 2_000_000;

  /**
   * Values whose text in a search may differ from their stored text: JSON, or a number with a
   * fraction.
   */
  private static final Pattern RESPELT =
      Pattern.compile("(?s)[\\[{].*|-?[0-9]+[.eE].*|-?[0-9]{20,}");

  private static final Pattern ESCAPED = Pattern.compile("[\"\\\\\\x00-\\x1f]");

  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final LongOpenHashSet entries = new LongOpenHashSet();

  /**
   * Hashes of members that were taken lately. Most repeat, and hashing words is far quicker than
   * parsing bytes.
   */
  private final long[] recent = new long[1 << 12];

  /** Takes every member with a scalar value, at any depth, from our own compact JSON. */
  void add(byte[] json, int from, int to) {
    for (int at = from; at < to && entries.size() <= MOST_ENTRIES; ) {
      long hash = 0;
      int comma = at;
      long found = 0;
      for (; found == 0 && comma + Long.BYTES <= to; ) {
        long word = (long) WORD.get(json, comma);
        long others = word ^ 0x2C2C_2C2C_2C2C_2C2CL;
        found = (others - 0x0101_0101_0101_0101L) & ~others & 0x8080_8080_8080_8080L;
        hash =
            Long.rotateLeft((hash ^ (word & (found ^ (found - 1)))) * 0x9E37_79B9_7F4A_7C15L, 29);
        comma += Long.numberOfTrailingZeros(found) >> 3;
      }
      for (; found == 0 && comma < to && json[comma] != ','; comma++) {
        hash = Long.rotateLeft((hash ^ (json[comma] & 255)) * 0x9E37_79B9_7F4A_7C15L, 29);
      }
      hash = Hashes.mix(hash + comma - at);
      int slot = (int) hash & (recent.length - 1);
      int end = recent[slot] == hash ? comma : addUpToComma(json, at, to);
      if (end == comma) {
        recent[slot] = hash;
      }
      at = end + 1;
    }
  }

  /** Returns where the first comma outside a string lies, or {@code to}. */
  private int addUpToComma(byte[] json, int from, int to) {
    long key = 0;
    int at = from;
    while (at < to && json[at] != ',') {
      boolean isValue = at > from && json[at - 1] == ':';
      long hash = 0;
      if (json[at] == '"') {
        for (at++; at < to && json[at] != '"'; at++) {
          hash = step(hash, json[at] == '\\' ? json[Math.min(++at, to - 1)] : json[at]);
        }
        at++;
      } else if (isValue && json[at] != '{' && json[at] != '[') {
        for (; at < to && json[at] != ',' && json[at] != '}'; at++) {
          hash = step(hash, json[at]);
        }
      } else {
        at++;
        continue;
      }
      if (isValue) {
        entries.add(entry(key, hash));
      }
      key = hash;
    }
    return Math.min(at, to);
  }

  /** Empty if there were too many to be worth it. */
  byte[] toBytes() {
    if (entries.size() > MOST_ENTRIES) {
      return new byte[0];
    }
    byte[] bits = new byte[8 + entries.size() * BITS_EACH / 8];
    for (long entry : entries.toLongArray()) {
      for (int probe = 0; probe < PROBES; probe++) {
        int bit = bit(entry, probe, bits);
        bits[bit >> 3] |= (byte) (1 << (bit & 7));
      }
    }
    return bits;
  }

  /** False means that no span or resource of the segment has this attribute. */
  public static boolean mayHave(byte[] bits, String key, String value) {
    if (bits.length == 0
        || RESPELT.matcher(value).matches()
        || ESCAPED.matcher(key + value).find()) {
      return true;
    }
    long entry = entry(hash(key), hash(value));
    return IntStream.range(0, PROBES)
        .map(probe -> bit(entry, probe, bits))
        .allMatch(bit -> (bits[bit >> 3] & (1 << (bit & 7))) != 0);
  }

  private static long hash(String text) {
    long hash = 0;
    for (byte b : text.getBytes(UTF_8)) {
      hash = step(hash, b);
    }
    return hash;
  }

  private static long step(long hash, byte b) {
    return (hash << 7) + hash + b;
  }

  private static long entry(long key, long value) {
    return key * 0x9E37_79B9_7F4A_7C15L + value;
  }

  private static int bit(long entry, int probe, byte[] bits) {
    return (int) Long.remainderUnsigned(Hashes.mix(Hashes.mix(entry) + probe), 8L * bits.length);
  }
}
