package io.tempotrace.formats.text;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** What the user may have meant by a name that we do not know. */
public final class Suggestions {
  private Suggestions() {}

  public static String hint(String given, List<String> known) {
    String typed = Excerpts.shorten(given, 60).toLowerCase(Locale.ROOT);
    return known.stream()
        .min(Comparator.comparingInt(name -> distance(typed, name)))
        .filter(
            name ->
                distance(typed, name) <= Math.max(2, name.length() / 3)
                    || (typed.length() > 3 && name.startsWith(typed)))
        .map(name -> "did you mean \"" + name + "\"?")
        .orElse("the known ones are " + String.join(", ", known));
  }

  private static int distance(String a, String b) {
    int[] row = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j <= b.length(); j++) {
        int replaced = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
