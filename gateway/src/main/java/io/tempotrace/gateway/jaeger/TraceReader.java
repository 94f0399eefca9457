package io.tempotrace.gateway.jaeger;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.analysis.TraceRows;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.stitch.Asker;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.gateway.stitch.Peers;
import io.tempotrace.query.search.TraceSummary;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.store.SpanStore;
import java.io.IOException;
import java.util.List;

/** Loads traces for Jaeger's clients, with what the analysis adds to them. */
public record TraceReader(SpanStore store, Peers peers, Analyses analyses) {
  /** Analysis reads a trace a second time, and a list of results shows nothing of it. */
  private static final int ANALYSED_RESULTS = 20;

  private enum Analyse {
    ALWAYS,
    IF_WHOLE,
    NEVER
  }

  ShownTrace byId(JaegerQuery query, TraceId id, int maxSpans) throws IOException {
    return read(query, new Gathering(store, peers, query.asker(), id), maxSpans, Analyse.ALWAYS);
  }

  /** The results share one answer's spans. No peer is asked. */
  void each(
      JaegerQuery query,
      List<TraceSummary> found,
      Cancellation cancellation,
      JsonOutput.Members<ShownTrace> use)
      throws IOException {
    int left = TraceRows.MAX_SPANS;
    for (int i = 0; i < found.size() && !cancellation.isCancelled(); i++) {
      TraceSummary trace = found.get(i);
      Asker local =
          new Asker(query.asker().caller(), List.of(trace.tenant()), null, Asker.Reach.NONE);
      ShownTrace shown;
      try {
        Gathering stored = new Gathering(store, peers, local, TraceId.parse(trace.traceId()));
        Analyse analyse =
            query.corrected()
                ? Analyse.ALWAYS
                : i < ANALYSED_RESULTS ? Analyse.IF_WHOLE : Analyse.NEVER;
        shown = read(query, stored, left / (found.size() - i), analyse);
      } catch (ApiException e) {
        if (e.status() == 404) {
          continue; // Retention dropped it after the search.
        }
        throw e;
      }
      left -= shown.size();
      use.write(shown);
    }
    if (cancellation.isCancelled()) {
      throw new ApiException(503, "query_cancelled", "the search was cancelled");
    }
  }

  private ShownTrace read(JaegerQuery query, Gathering trace, int maxSpans, Analyse analyse)
      throws IOException {
    TraceRows spans = TraceRows.read(analyses, trace, maxSpans);
    Verdicts verdicts = new Verdicts();
    if (spans.isCut()) {
      verdicts.warn(
          "only the first %d of this trace's %d spans are shown; /api/v1/traces/%s has them all"
              .formatted(spans.rows().size(), spans.spanCount(), trace.id()));
    }
    if (analyse == Analyse.ALWAYS || (analyse == Analyse.IF_WHOLE && !spans.isCut())) {
      try {
        analyses.with(trace, true, false, analysis -> verdicts.add(analysis, spans.rows()));
      } catch (ApiException e) {
        if (e.status() != 422) {
          throw e;
        }
        verdicts.warn("there is no critical path and no correction: " + e.getMessage());
      }
    }
    return new ShownTrace(trace.id(), spans, verdicts, query.asker().caller(), query.corrected());
  }
}
