package io.tempotrace.core.span;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Enum constants travel as their names in lower case, and are read in any case. */
public final class Labels {
  private static final ClassValue<Map<String, Object>> BY_LABEL =
      new ClassValue<>() {
        @Override
        protected Map<String, Object> computeValue(Class<?> type) {
          Map<String, Object> constants = new HashMap<>();
          for (Object constant : type.getEnumConstants()) {
            constants.put(of((Enum<?>) constant), constant);
            constants.put(((Enum<?>) constant).name(), constant);
          }
          return constants;
        }
      };

  private static final Map<Enum<?>, String> LABELS = new ConcurrentHashMap<>();

  private Labels() {}

  public static String of(Enum<?> constant) {
    return LABELS.computeIfAbsent(constant, key -> key.name().toLowerCase(Locale.ROOT));
  }

  public static <E extends Enum<E>> @Nullable E find(Class<E> type, @Nullable String label) {
    if (label == null) {
      return null;
    }
    Map<String, Object> constants = BY_LABEL.get(type);
    Object exact = constants.get(label);
    return type.cast(exact != null ? exact : constants.get(label.toLowerCase(Locale.ROOT)));
  }
}
