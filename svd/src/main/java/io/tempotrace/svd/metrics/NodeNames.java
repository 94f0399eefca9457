package io.tempotrace.svd.metrics;

import java.util.Locale;

/** One host goes by "gpu-1" in one tool and by "GPU-1.example.com" in the next. */
final class NodeNames {
  private NodeNames() {}

  /** Two names with different domains do not match, and nor does an empty one. */
  static boolean match(String a, String b) {
    return !a.isEmpty()
        && !b.isEmpty()
        && (a.equalsIgnoreCase(b) || isShortFor(a, b) || isShortFor(b, a));
  }

  /** The same for all names that match. */
  static String shorten(String name) {
    int dot = name.indexOf('.');
    return (dot < 0 || isAddress(name) ? name : name.substring(0, dot)).toLowerCase(Locale.ROOT);
  }

  private static boolean isShortFor(String name, String full) {
    return full.indexOf('.') == name.length()
        && !isAddress(full)
        && full.regionMatches(true, 0, name, 0, name.length());
  }

  private static boolean isAddress(String name) {
    return Character.isDigit(name.charAt(name.length() - 1));
  }
}
