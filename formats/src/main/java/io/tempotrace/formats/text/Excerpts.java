package io.tempotrace.formats.text;

/** Users' text inside our messages: short, and on one line. */
public final class Excerpts {
  private static final int MAX_CHARACTERS = 60;

  private Excerpts() {}

  public static String quote(String text) {
    return "\"" + shorten(text, MAX_CHARACTERS) + "\"";
  }

  public static String shorten(String text, int maxCharacters) {
    return printable(
        text.codePointCount(0, text.length()) <= maxCharacters
            ? text
            : text.substring(0, text.offsetByCodePoints(0, maxCharacters - 3)) + "...");
  }

  /** Replaces what a terminal would obey rather than show. */
  public static String printable(String text) {
    StringBuilder out = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            c -> {
              boolean bidi = (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
              out.appendCodePoint(
                  c == '\n' || c == '\t' ? ' ' : Character.isISOControl(c) || bidi ? '?' : c);
            });
    return out.toString();
  }
}
