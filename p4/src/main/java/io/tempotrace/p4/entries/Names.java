package io.tempotrace.p4.entries;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.formats.yaml.YamlValue;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Finds what a name in the file means: its full name, or an end of it that is unique. */
final class Names {
  private Names() {}

  static <T> T find(
      String given, List<T> candidates, Function<T, String> nameOf, String kind, YamlValue place) {
    List<T> found = candidates.stream().filter(one -> nameOf.apply(one).equals(given)).toList();
    if (found.isEmpty()) {
      found = candidates.stream().filter(one -> nameOf.apply(one).endsWith("." + given)).toList();
    }
    if (found.size() == 1) {
      return found.get(0);
    } else if (!found.isEmpty()) {
      throw place.error(
          "names %s, which may be any of %s; write more of the name"
              .formatted(Excerpts.quote(given), found.stream().map(nameOf).toList()));
    }
    List<String> known =
        candidates.stream()
            .map(nameOf)
            .map(name -> given.contains(".") ? name : name.substring(name.lastIndexOf('.') + 1))
            .toList();
    throw place.error(
        "names %s, which is no %s; %s"
            .formatted(
                Excerpts.quote(given),
                kind,
                known.isEmpty() ? "there is none" : Suggestions.hint(given, known)));
  }

  /** The values of a mapping, by what their keys name. */
  static <T> Map<T, YamlValue> resolve(
      YamlValue mapping, List<T> candidates, Function<T, String> nameOf, String kind) {
    Map<T, YamlValue> values = new HashMap<>();
    for (String key : mapping.keys()) {
      if (values.put(find(key, candidates, nameOf, kind, mapping), mapping.get(key)) != null) {
        throw mapping.error("gives " + Excerpts.quote(key) + " twice");
      }
    }
    return values;
  }
}
