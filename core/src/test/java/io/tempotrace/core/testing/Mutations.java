package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;

/** Damages good input at random, for the parsers' property tests. */
public final class Mutations {
  private static final byte[] TELLING = "{}[]\",:-0 9e.\n\\".getBytes(US_ASCII);

  private static final Pattern NUMBER = Pattern.compile("-?[0-9]+(\\.[0-9]+)?");
  private static final Pattern WORD = Pattern.compile("[\\w.+-]+");
  private static final Pattern VALUE =
      Pattern.compile("\"[^\"\\n]*\"|[\\w.+-]+|\\{[^{}]*+}|\\[[^\\[\\]]*+]");
  private static final Pattern LINE = Pattern.compile("[^\\n]++\\n?");
  private static final List<String> NUMBERS =
      List.of(
          "0 1 2 -1 15 16 255 65536 16777216 2147483647 2147483648 -2147483648 4294967295 0.0000001 1e18 1e999 1e-999999999 1e999999999 4611686018427387 4611686018427387903 9223372036854775 9223372036854775807 -9223372036854775808 18446744073709551615 NaN"
              .split(" ", -1));
  private static final List<String> VALUES =
      List.of(
          "null",
          "true",
          "[]",
          "{}",
          "[[]]",
          "[null]",
          "-1",
          "\"\"",
          "\"\\ud800\"",
          "\"\\u0000\"",
          "\"%s{0}$1\"",
          "&a [*a]",
          "\"\\UFFFFFFFF\"",
          "[".repeat(2000));
  private static final long[] EXTREMES = {
    0, -1, Long.MAX_VALUE, Long.MIN_VALUE, 1L << 62, (1L << 62) - 1
  };

  private Mutations() {}

  /** Mostly keeps the syntax, and changes what is said: numbers, types, names and order. */
  public static byte[] ofValues(byte[] good, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] bytes = good;
    for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
      String text = new String(bytes, ISO_8859_1);
      int kind = text.indexOf(0) >= 0 ? 4 + random.nextInt(6) : random.nextInt(8);
      bytes =
          switch (kind) {
            case 0, 1, 2 -> replace(text, NUMBER, NUMBERS, random);
            case 3 -> replace(text, VALUE, VALUES, random);
            case 4 -> replace(text, WORD, List.of(), random);
            case 5 -> replace(text, random.nextBoolean() ? LINE : VALUE, List.of(), random);
            case 6 -> replace(text, NUMBER, List.of(), random);
            case 7 -> of(bytes, random.nextLong());
            default -> withExtreme(bytes, random);
          };
    }
    return bytes;
  }

  /** Puts one of the choices in place of a match, or with no choices another match. */
  private static byte[] replace(
      String text, Pattern what, List<String> choices, SplittableRandom random) {
    List<java.util.regex.MatchResult> found = what.matcher(text).results().toList();
    if (found.isEmpty()) {
      return text.getBytes(ISO_8859_1);
    }
    var old = pick(found, random);
    String fresh = choices.isEmpty() ? pick(found, random).group() : pick(choices, random);
    return (text.substring(0, old.start()) + fresh + text.substring(old.end()))
        .getBytes(ISO_8859_1);
  }

  /** Overwrites 1, 2, 4 or 8 bytes, in either order. */
  private static byte[] withExtreme(byte[] good, SplittableRandom random) {
    byte[] bytes = good.clone();
    int width = Math.min(1 << random.nextInt(4), bytes.length);
    int at = random.nextInt(bytes.length - width + 1);
    long value = EXTREMES[random.nextInt(EXTREMES.length)];
    boolean bigEndian = random.nextBoolean();
    for (int i = 0; i < width; i++) {
      bytes[at + (bigEndian ? i : width - 1 - i)] = (byte) (value >> (56 - 8 * i));
    }
    return bytes;
  }

  private static <T> T pick(List<T> items, SplittableRandom random) {
    return items.get(random.nextInt(items.size()));
  }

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
