package io.tempotrace.gateway.jaeger;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.analysis.TraceRows;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A trace as one caller may see it.
 *
 * @param corrected whether its times are shown corrected
 */
record ShownTrace(
    TraceId id, TraceRows spans, Verdicts verdicts, Caller reader, boolean corrected) {
  /** OpenTelemetry's name for a service that has none. */
  static final String UNKNOWN_SERVICE = "unknown_service";

  /** What spans of one process have in common, with the resource as stored. */
  record Source(String service, @Nullable String resource) {
    List<Tag> tags() {
      return Tag.in(ShownSpan.tree(resource)).stream()
          .filter(tag -> !tag.key().equals("service.name"))
          .toList();
    }
  }

  int size() {
    return spans.rows().size();
  }

  ShownSpan span(int index) {
    return new ShownSpan(this, index);
  }
}
