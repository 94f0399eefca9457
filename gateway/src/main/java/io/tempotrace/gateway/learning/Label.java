package io.tempotrace.gateway.learning;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.model.Example;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** An incident's true cause, with the features that it had when it was first labelled. */
public record Label(TraceId id, long labelledNs, Example example) {
  /** Reads {@code kv_cache_miss}, and also {@code KV cache miss} and {@code kv-cache-miss}. */
  public static Cause cause(String text) {
    String name = text.strip().replaceAll("[\\h-]+", "_");
    Cause cause = Labels.find(Cause.class, name);
    if (cause == null) {
      throw new IllegalArgumentException(
          "unknown cause "
              + Excerpts.quote(text)
              + "; "
              + Suggestions.hint(name, Arrays.stream(Cause.values()).map(Labels::of).toList()));
    }
    return cause;
  }

  /**
   * One label in four only ever judges models. The id alone decides, so no version has trained on
   * one, and any two can be compared on all of them.
   */
  boolean isHeldOut() {
    return (id.fingerprint() & 3) == 0;
  }

  static List<Example> examples(List<Label> labels, Predicate<Label> wanted) {
    return labels.stream().filter(wanted).map(Label::example).toList();
  }
}
