package io.tempotrace.gateway.access;

import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Takes the preempting tenant's id out of stored JSON, at any depth, for all but the operator. It
 * works on the text, so that Java and SQL do the same; a value that it cannot cut out cleanly takes
 * the whole column with it.
 */
public final class Redaction {
  private static final String KEY = "tt.preempted_by";
  private static final String MARK = '"' + KEY + "\":";
  private static final String MEMBER =
      MARK.replace(".", "\\.") + "(?:\"[^\"\\\\]*\"|\\[[^\\[\\]{}\"]*\\]|[-+.\\w]+)";
  private static final Pattern LATER = Pattern.compile("," + MEMBER);
  private static final Pattern FIRST = Pattern.compile("\\{" + MEMBER + ",?");

  private Redaction() {}

  public static @Nullable String json(@Nullable String json) {
    if (json == null || !json.contains(MARK)) {
      return json;
    }
    String cut = FIRST.matcher(LATER.matcher(json).replaceAll("")).replaceAll("{");
    return cut.contains(MARK) ? null : cut;
  }

  /** The query behind {@code spans}, with the same cut in each JSON column. */
  public static String spans(String query) {
    return Arrays.stream(TextField.values())
        .filter(TextField::isJson)
        .map(field -> column(Labels.of(field)))
        .collect(Collectors.joining(", ", "SELECT * REPLACE (", ") FROM (" + query + ")"));
  }

  public static String incidents(String query) {
    return "SELECT * EXCLUDE (preempted_by) FROM (" + query + ")";
  }

  /** Whether searching for this attribute could tell its value. */
  public static boolean hides(String key, String value) {
    return key.equals(KEY) || value.contains(MARK);
  }

  private static String column(String name) {
    String cut =
        "regexp_replace(regexp_replace(%s::VARCHAR, '%s', '', 'g'), '%s', '{', 'g')"
            .formatted(name, LATER.pattern(), FIRST.pattern());
    return "CASE WHEN NOT contains(%1$s::VARCHAR, '%2$s') THEN %1$s WHEN NOT contains(%3$s, '%2$s') THEN %3$s::JSON END AS %1$s"
        .formatted(name, MARK, cut);
  }
}
