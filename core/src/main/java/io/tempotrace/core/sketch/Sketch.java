package io.tempotrace.core.sketch;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;

/** A 256-bit Bloom filter of participants. Bit i is bit {@code i & 63} of word {@code i >> 6}. */
public record Sketch(long word0, long word1, long word2, long word3) {
  public static final int BYTES = 32;
  public static final Sketch EMPTY = new Sketch(0, 0, 0, 0);
  public static final Sketch FULL = new Sketch(-1, -1, -1, -1);

  /** Reads the wire form, whatever the buffer's byte order. */
  public static Sketch read(ByteBuffer in) {
    ByteBuffer words = in.slice().order(ByteOrder.LITTLE_ENDIAN);
    in.position(in.position() + BYTES);
    return new Sketch(words.getLong(), words.getLong(), words.getLong(), words.getLong());
  }

  public static Sketch fromHex(String hex) {
    return read(ByteBuffer.wrap(HexFormat.of().parseHex(hex)));
  }

  public byte[] toBytes() {
    ByteBuffer words = ByteBuffer.allocate(BYTES).order(ByteOrder.LITTLE_ENDIAN);
    return words.putLong(word0).putLong(word1).putLong(word2).putLong(word3).array();
  }

  public String toHex() {
    return HexFormat.of().formatHex(toBytes());
  }

  public Sketch union(Sketch other) {
    return new Sketch(
        word0 | other.word0, word1 | other.word1, word2 | other.word2, word3 | other.word3);
  }

  public boolean isSubsetOf(Sketch other) {
    return ((word0 & ~other.word0)
            | (word1 & ~other.word1)
            | (word2 & ~other.word2)
            | (word3 & ~other.word3))
        == 0;
  }

  public int bitCount() {
    return Long.bitCount(word0)
        + Long.bitCount(word1)
        + Long.bitCount(word2)
        + Long.bitCount(word3);
  }

  /** Past half its bits, about 35 participants, one stranger in thirty would pass as a member. */
  public boolean isSaturated() {
    return bitCount() > 128;
  }
}
