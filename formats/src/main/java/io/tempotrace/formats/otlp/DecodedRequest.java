package io.tempotrace.formats.otlp;

import io.tempotrace.core.batch.SpanBatch;
import java.util.List;

/**
 * The usable spans of a request, and what the sender should hear about the rest.
 *
 * @param problems the first few refusals and warnings, each with its place
 */
public record DecodedRequest(SpanBatch batch, long rejected, long warnings, List<String> problems) {
  /** The text of an OTLP partial success; empty when all was well. */
  public String message() {
    long untold = rejected + warnings - problems.size();
    return String.join("; ", problems) + (untold > 0 ? "; and " + untold + " more" : "");
  }
}
