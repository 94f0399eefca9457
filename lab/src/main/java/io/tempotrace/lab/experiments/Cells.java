package io.tempotrace.lab.experiments;

import java.util.Locale;

/** Numbers as the programme's table shows them, the same in every locale. */
final class Cells {
  private Cells() {}

  static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  static String outOf(long part, long whole) {
    return count(part) + " of " + count(whole);
  }

  static String percent(double share) {
    return String.format(Locale.ROOT, "%.2f%%", 100 * share);
  }

  static String score(double f1) {
    return String.format(Locale.ROOT, "%.3f", f1);
  }

  static String chance(double chance) {
    return String.format(Locale.ROOT, chance < 0.01 ? "%.2e" : "%.3f", chance).replace("e-0", "e-");
  }
}
