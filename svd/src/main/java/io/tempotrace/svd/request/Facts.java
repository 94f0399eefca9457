package io.tempotrace.svd.request;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One span's {@link Fact}s. */
public final class Facts {
  public static final Facts NONE = new Facts(Map.of());
  private static final JsonFactory JSON = new JsonFactory();
  private static final int LONGEST_TEXT = 200;

  private final Map<Fact, String> values;

  public Facts(Map<Fact, String> values) {
    this.values = values;
  }

  /** From a span's stored attributes. */
  public static Facts parse(@Nullable String attributes) {
    if (attributes == null || attributes.length() <= 2) {
      return NONE;
    }
    Map<Fact, String> values = new EnumMap<>(Fact.class);
    try (JsonParser parser = JSON.createParser(attributes)) {
      parser.nextToken();
      for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
        Fact fact = Fact.named(key);
        if (parser.nextToken().isScalarValue()
            && fact != null
            && parser.getTextLength() <= LONGEST_TEXT) {
          values.put(fact, parser.getText().strip());
        }
        parser.skipChildren();
      }
    } catch (IOException e) {
      return NONE; // Past the parser's limits; such a span tells us nothing.
    }
    return values.isEmpty() ? NONE : new Facts(values);
  }

  public boolean has(Fact fact) {
    return values.containsKey(fact);
  }

  public @Nullable String text(Fact fact) {
    return values.get(fact);
  }

  /** NaN unless it is a finite number that is not negative. True is 1, and false 0. */
  public double number(Fact fact) {
    String text = values.get(fact);
    if (text == null) {
      return Double.NaN;
    } else if (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false")) {
      return text.equalsIgnoreCase("true") ? 1 : 0;
    }
    try {
      double number = Double.parseDouble(text);
      return number >= 0 && Double.isFinite(number) ? number : Double.NaN;
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  boolean is(Fact fact, String word) {
    return word.equalsIgnoreCase(values.get(fact));
  }
}
