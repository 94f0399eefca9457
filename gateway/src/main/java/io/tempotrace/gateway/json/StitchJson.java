package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.stitch.Stitching;
import io.tempotrace.store.partition.TracePage;
import java.io.IOException;
import java.util.List;

/** How a trace was stitched, as members of the object that is open. */
public final class StitchJson {
  private StitchJson() {}

  /** A page of a stitched trace. It has a stored trace's members, and says what is missing. */
  public static void page(
      JsonGenerator out, TraceId id, TracePage page, Stitching stitching, Caller reader)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("trace_id", id.toString());
    out.writeNumberField("span_count", page.spanCount());
    out.writeStringField("next_page_token", page.next() == null ? null : page.next().toString());
    gaps(out, stitching.gaps(), !stitching.gaps().isEmpty());
    traceIds(out, stitching.traceIds());
    out.writeArrayFieldStart("spans");
    for (int i = 0; i < page.rows().size(); i++) {
      SpanJson.span(out, id, page.rows().batch(i), page.rows().row(i), reader);
    }
    out.writeEndArray();
    out.writeEndObject();
  }

  public static void gaps(JsonGenerator out, List<Gap> gaps, boolean partial) throws IOException {
    out.writeBooleanField("partial", partial);
    JsonOutput.objects(
        out,
        "gaps",
        gaps,
        gap -> {
          out.writeStringField("kind", Labels.of(gap.kind()));
          out.writeNumberField("count", gap.count());
          out.writeStringField("summary", gap.summary());
        });
  }

  /** Nothing for a trace that stayed in one data centre. */
  static void crossings(JsonGenerator out, Analysis analysis) throws IOException {
    if (analysis.crossings().isEmpty()) {
      return;
    }
    List<TraceId> ids = analysis.stitching().traceIds();
    traceIds(out, ids.isEmpty() ? List.of(analysis.traceId()) : ids);
    JsonOutput.objects(
        out,
        "crossings",
        analysis.crossings(),
        crossing -> {
          JsonOutput.optional(out, "from_dc", crossing.fromDc());
          JsonOutput.optional(out, "to_dc", crossing.toDc());
          out.writeStringField(
              "exit_span_id", SpanIds.toHex(analysis.graph().span(crossing.exit()).id()));
          out.writeStringField(
              "entry_span_id", SpanIds.toHex(analysis.graph().span(crossing.entry()).id()));
          out.writeBooleanField("inferred", crossing.inferred());
          out.writeStringField("joined_by", Labels.of(crossing.basis()));
        });
  }

  private static void traceIds(JsonGenerator out, List<TraceId> ids) throws IOException {
    out.writeFieldName("trace_ids");
    out.writeArray(ids.stream().map(TraceId::toString).toArray(String[]::new), 0, ids.size());
  }
}
