package io.tempotrace.query.graph;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Counts a trace's gaps by kind, and keeps the first example of each. */
final class Gaps {
  private final Map<Gap.Kind, Integer> counts = new EnumMap<>(Gap.Kind.class);
  private final Map<Gap.Kind, String> examples = new EnumMap<>(Gap.Kind.class);

  void add(Gap.Kind kind, Supplier<String> example) {
    counts.merge(kind, 1, Integer::sum);
    examples.computeIfAbsent(kind, unused -> example.get());
  }

  void add(Gap.Kind kind, Span span, String what) {
    add(kind, () -> "span %s (%.80s) %s".formatted(SpanIds.toHex(span.id()), span.name(), what));
  }

  List<Gap> toList() {
    List<Gap> gaps = new ArrayList<>();
    counts.forEach(
        (kind, count) ->
            gaps.add(
                new Gap(
                    kind,
                    count,
                    examples.get(kind)
                        + (count > 1 ? ", and " + (count - 1) + " more like it" : ""))));
    return List.copyOf(gaps);
  }
}
