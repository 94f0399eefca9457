package io.tempotrace.core.span;

import java.util.HexFormat;

/** Span ids are plain longs, with 0 for "none". */
public final class SpanIds {
  public static final long NONE = 0;

  private SpanIds() {}

  public static String toHex(long id) {
    return HexFormat.of().toHexDigits(id);
  }

  public static long parse(String hex) {
    if (hex.isEmpty() || hex.length() > 16 || !hex.chars().allMatch(HexFormat::isHexDigit)) {
      throw new IllegalArgumentException("a span id is up to 16 hex digits");
    }
    return HexFormat.fromHexDigitsToLong(hex);
  }
}
