package io.tempotrace.formats.otlp;

import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.Excerpts;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The {@link KnownKey} attributes of one resource, span or link. Numbers and flags may come as
 * text, because environment variables and Zipkin tags have nothing else.
 */
final class KnownValues {
  private final Map<KnownKey, Object> values = new EnumMap<>(KnownKey.class);
  private final Consumer<String> warnings;

  // Spans in a row mostly make the same choice, and then with the very same value.
  private final Map<KnownKey, Object> lastChosenBy = new EnumMap<>(KnownKey.class);
  private final Map<KnownKey, Object> lastChoices = new EnumMap<>(KnownKey.class);

  KnownValues(Consumer<String> warnings) {
    this.warnings = warnings;
  }

  void clear() {
    values.clear();
  }

  /** The first of a repeated key counts, as it does for {@code ->>} in SQL. */
  void put(KnownKey key, Object value) {
    values.putIfAbsent(key, value);
  }

  boolean isEmpty() {
    return values.isEmpty();
  }

  boolean has(KnownKey key) {
    return values.containsKey(key);
  }

  @Nullable String text(KnownKey key) {
    Object value = values.get(key);
    return value == null || "".equals(value) ? null : value.toString();
  }

  boolean flag(KnownKey key) {
    return has(key) && ("true".equalsIgnoreCase(text(key)) || "1".equals(text(key)));
  }

  /**
   * A whole number from 0 to {@code max}; otherwise the fallback, with a warning if it was wrong.
   */
  long number(KnownKey key, long max, long fallback) {
    Object value = values.get(key);
    if (value == null) {
      return fallback;
    }
    long number =
        value instanceof Long whole ? whole : parse(value, key == KnownKey.UNCERTAINTY_NS);
    if (number < 0 || number > max) {
      warn(key, "is not a whole number from 0 to " + max);
      return fallback;
    }
    return number;
  }

  int smallNumber(KnownKey key, int fallback) {
    return (int) number(key, Integer.MAX_VALUE, fallback);
  }

  @SuppressWarnings("ReferenceEquality")
  <E extends Enum<E>> @Nullable E choice(KnownKey key, Class<E> type) {
    Object value = values.get(key);
    if (value == null) {
      return null;
    } else if (value == lastChosenBy.get(key)) {
      return type.cast(lastChoices.get(key));
    }
    E choice = Labels.find(type, text(key));
    if (choice == null) {
      warn(key, "is not one of " + Arrays.toString(type.getEnumConstants()));
    } else {
      lastChosenBy.put(key, value);
      lastChoices.put(key, choice);
    }
    return choice;
  }

  void warn(KnownKey key, String cause) {
    warnings.accept(key.key + " " + Excerpts.quote(String.valueOf(values.get(key))) + " " + cause);
  }

  private static long parse(Object value, boolean roundUp) {
    try {
      double number = Double.parseDouble(value.toString());
      boolean usable = number >= 0 && (roundUp || number == Math.rint(number));
      return usable ? (long) Math.ceil(number) : -1;
    } catch (NumberFormatException e) {
      return -1;
    }
  }
}
