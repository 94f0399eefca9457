package io.tempotrace.store.search;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** A text to look for in bytes, by Horspool's method, which the JDK offers for strings alone. */
public final class Needle {
  private final byte[] text;
  private final int[] shifts = new int[256];

  public Needle(String wanted) {
    text = wanted.getBytes(UTF_8);
    Arrays.fill(shifts, text.length);
    for (int i = 0; i < text.length - 1; i++) {
      shifts[text[i] & 255] = text.length - 1 - i;
    }
  }

  public boolean isIn(byte[] bytes, int from, int to) {
    int last = text.length - 1;
    if (last < 0) {
      return true;
    }
    for (int at = from + last; at < to; at += shifts[bytes[at] & 255]) {
      if (bytes[at] == text[last]
          && bytes[at - last] == text[0]
          && Arrays.equals(bytes, at - last, at, text, 0, last)) {
        return true;
      }
    }
    return false;
  }
}
