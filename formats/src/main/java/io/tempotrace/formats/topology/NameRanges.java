package io.tempotrace.formats.topology;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Names with a numeric range, such as {@code gpu-[001-128]}, as Slurm writes them. */
final class NameRanges {
  static final int MAX_NAMES = 200_000;

  private static final Pattern RANGE =
      Pattern.compile("([^\\[\\]]*)\\[([0-9]{1,9})-([0-9]{1,9})]([^\\[\\]]*)");

  private NameRanges() {}

  static List<String> expand(YamlValue value) {
    String text = value.text();
    Matcher range = RANGE.matcher(text);
    if (text.isEmpty()
        || text.length() > 255
        || (!range.matches() && (text.contains("[") || text.contains("]")))) {
      throw value.error(
          "must be a name with at most one range, such as gpu-[0-15], not " + Excerpts.quote(text));
    } else if (!range.matches()) {
      return List.of(text);
    }
    int first = Integer.parseInt(range.group(2));
    int last = Integer.parseInt(range.group(3));
    if (last < first || last - first >= MAX_NAMES) {
      throw value.error("must count upwards, over at most " + MAX_NAMES + " names");
    }
    String format = "%0" + range.group(2).length() + "d";
    return IntStream.rangeClosed(first, last)
        .mapToObj(n -> range.group(1) + String.format(Locale.ROOT, format, n) + range.group(4))
        .toList();
  }
}
