package io.tempotrace.formats.otlp;

import io.tempotrace.core.batch.SpanBatch;
import java.util.List;

/**
 * The usable spans of a request, and what the sender should hear about the rest.
 *
 * @param problems the first few refusals and warnings, each with its place
 * @param foreignHeaders how many were rejected for a header that claims another tenant
 */
public record DecodedRequest(
    SpanBatch batch, long rejected, long warnings, List<String> problems, long foreignHeaders) {
  public DecodedRequest(SpanBatch batch, long rejected, long warnings, List<String> problems) {
    this(batch, rejected, warnings, problems, 0);
  }

  /** The text of an OTLP partial success; empty when all was well. */
  public String message() {
    long untold = rejected + warnings - problems.size();
    return String.join("; ", problems) + (untold > 0 ? "; and " + untold + " more" : "");
  }
}
