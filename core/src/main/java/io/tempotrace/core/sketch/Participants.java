package io.tempotrace.core.sketch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.Tenants;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The bits that stand for a participant. The tenant and the data centre are hashed in, so equal
 * names never collide across them.
 */
public final class Participants {
  public static final int CHAIN_LEVELS = 6;

  private static final int PLAIN_BITS = 5;
  private static final int CHAIN_BITS = 6;

  private Participants() {}

  /** Level 0 is the plain sketch, and 1 to 6 are a chain's. */
  public static long hash(int tenant, int dc, int level, String name) {
    byte[] text = name.getBytes(UTF_8);
    return Hashes.mix(
        Hashes.fnv1a(
            ByteBuffer.allocate(3 + text.length)
                .put((byte) Tenants.check(tenant))
                .put((byte) dc)
                .put((byte) level)
                .put(text)
                .array()));
  }

  public static Sketch sketch(int tenant, int dc, int level, String name) {
    long hash = hash(tenant, dc, level, name);
    long[] words = new long[4];
    for (int i = 0; i < (level == 0 ? PLAIN_BITS : CHAIN_BITS); i++) {
      int bit = (int) (hash >>> (8 * i)) & 0xFF;
      words[bit >> 6] |= 1L << (bit & 63);
    }
    return new Sketch(words[0], words[1], words[2], words[3]);
  }

  /**
   * A rank's sketch at each level of a chain. Its name at a level is that digit of the rank in base
   * 4, lowest first, so no level ever holds more than four participants up to 4,096 ranks. The last
   * level takes all that is left of a higher rank.
   */
  public static List<Sketch> chain(int tenant, int dc, int rank) {
    return IntStream.rangeClosed(1, CHAIN_LEVELS)
        .mapToObj(
            level ->
                sketch(
                    tenant,
                    dc,
                    level,
                    Integer.toString(
                        level == CHAIN_LEVELS ? rank >>> 10 : (rank >>> (2 * (level - 1))) & 3)))
        .toList();
  }

  /** The paper's Lemma 2: how often a stranger passes as one of this many participants. */
  public static double falsePositiveRate(int participants, int level) {
    int bits = level == 0 ? PLAIN_BITS : CHAIN_BITS;
    return Math.pow(-Math.expm1(-bits * participants / 256.0), bits);
  }
}
