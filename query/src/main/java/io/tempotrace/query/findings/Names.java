package io.tempotrace.query.findings;

import java.util.ArrayList;
import java.util.List;

/** Lists of names in a sentence. */
public final class Names {
  private static final int SHOWN = 4;

  private Names() {}

  public static String of(List<?> names) {
    List<String> parts =
        new ArrayList<>(
            names.stream()
                .limit(names.size() > SHOWN ? SHOWN - 1 : SHOWN)
                .map(String::valueOf)
                .toList());
    if (names.size() > SHOWN) {
      parts.add((names.size() - parts.size()) + " more");
    }
    return parts.size() < 2
        ? String.join("", parts)
        : String.join(", ", parts.subList(0, parts.size() - 1))
            + " and "
            + parts.get(parts.size() - 1);
  }
}
