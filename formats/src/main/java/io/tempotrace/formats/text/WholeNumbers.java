package io.tempotrace.formats.text;

import java.math.BigInteger;

/** Whole numbers in users' text. */
public final class WholeNumbers {
  private WholeNumbers() {}

  /** Throws an {@link IllegalArgumentException} that gives the name and the range. */
  public static long parse(String name, String text, long min, long max) {
    if (!text.matches("-?[0-9]{1,19}")
        || new BigInteger(text).bitLength() > 63
        || Long.parseLong(text) < min
        || Long.parseLong(text) > max) {
      throw new IllegalArgumentException(
          name
              + " must be a whole number from "
              + min
              + " to "
              + max
              + ", not "
              + Excerpts.quote(text));
    }
    return Long.parseLong(text);
  }
}
