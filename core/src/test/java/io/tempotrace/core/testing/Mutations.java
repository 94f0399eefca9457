package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Damages good input at random, for the parsers' property tests. */
public final class Mutations {
  private static final byte[] TELLING = "{}[]\",:-0 9e.\n\\".getBytes(US_ASCII);

  private Mutations() {}

  public static byte[] of(byte[] good, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] bytes = good.clone();
    for (int changes = 1 + random.nextInt(3); changes > 0 && bytes.length > 1; changes--) {
      int at = random.nextInt(bytes.length);
      switch (random.nextInt(6)) {
        case 0 -> bytes = Arrays.copyOf(bytes, at);
        case 1 -> bytes[at] = (byte) random.nextInt(256);
        case 2 -> bytes[at] ^= (byte) (1 << random.nextInt(8));
        case 3 -> {
          int from = random.nextInt(bytes.length);
          System.arraycopy(
              bytes,
              from,
              bytes,
              at,
              Math.min(random.nextInt(20), bytes.length - Math.max(from, at)));
        }
        default -> bytes[at] = TELLING[random.nextInt(TELLING.length)];
      }
    }
    return bytes;
  }
}
