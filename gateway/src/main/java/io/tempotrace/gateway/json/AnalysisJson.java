package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.query.order.Order;
import io.tempotrace.query.replay.Preemption;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** An analysis in the form that the API and {@code analyze --json} share. */
public final class AnalysisJson {
  private final JsonGenerator out;
  private final Analysis analysis;

  private AnalysisJson(JsonGenerator out, Analysis analysis) {
    this.out = out;
    this.analysis = analysis;
  }

  public static void write(JsonGenerator out, Analysis analysis) throws IOException {
    write(out, new Diagnosed(analysis, null), Caller.OPERATOR);
  }

  public static void write(JsonGenerator out, Diagnosed trace, Caller reader) throws IOException {
    new AnalysisJson(out, trace.analysis()).write(trace.diagnosis(), reader);
  }

  private void write(@Nullable Diagnosis diagnosis, Caller reader) throws IOException {
    out.writeStartObject();
    out.writeStringField("trace_id", analysis.traceId().toString());
    out.writeNumberField("tenant", analysis.tenant());
    out.writeStringField("name", analysis.root().name());
    out.writeNumberField("span_count", analysis.graph().size());
    StitchJson.gaps(out, analysis.gaps(), analysis.partial());
    StitchJson.crossings(out, analysis);
    out.writeStringField("time", analysis.corrected() ? "corrected" : "raw");
    JsonOutput.wide(out, "start_ns", analysis.path().startNs());
    JsonOutput.number(out, "duration_ns", analysis.path().durationNs());
    JsonOutput.objects(out, "critical_path", analysis.path().segments(), this::segment);
    JsonOutput.objects(
        out, "clocks", analysis.alignment().clocks(), clock -> ClockJson.nodeClock(out, clock));
    edges(analysis.edges().totals());
    out.writeBooleanField("alerting_suspended", analysis.claims().alertingSuspended());
    JsonOutput.objects(
        out, "findings", analysis.findings(), finding -> FindingJson.members(out, finding));
    JsonOutput.objects(
        out,
        "preemptions",
        Preemption.in(analysis.graph(), analysis.times()).values(),
        this::preemption);
    out.writeFieldName("diagnosis");
    if (diagnosis == null) {
      out.writeNull();
    } else {
      DiagnosisJson.write(out, diagnosis, reader);
    }
    out.writeEndObject();
  }

  private void edges(EdgeChecks.Totals totals) throws IOException {
    out.writeObjectFieldStart("inversions");
    out.writeNumberField("raw", totals.inverted());
    out.writeNumberField("corrected", totals.invertedWhenCorrected());
    out.writeEndObject();
    out.writeObjectFieldStart("edges_by_basis");
    for (Order.Basis basis : Order.Basis.values()) {
      out.writeNumberField(Labels.of(basis), totals.byBasis().getOrDefault(basis, 0L));
    }
    out.writeEndObject();
  }

  private void preemption(Preemption preemption) throws IOException {
    out.writeStringField("span_id", SpanIds.toHex(analysis.graph().span(preemption.span()).id()));
    out.writeNumberField("preemption_count", preemption.count());
    JsonOutput.number(out, "total_preemption_duration_ns", preemption.totalNs());
    JsonOutput.number(out, "adjusted_duration_ns", preemption.adjustedDurationNs());
  }

  private void segment(PathSegment segment) throws IOException {
    Span span = analysis.graph().span(segment.span());
    boolean observed = segment.kind() != PathSegment.Kind.UNOBSERVED;
    out.writeStringField("span_id", observed ? SpanIds.toHex(span.id()) : null);
    out.writeStringField("name", analysis.nameOf(segment));
    out.writeStringField("service", span.origin().service());
    out.writeStringField("node", span.node());
    JsonOutput.optional(out, "rank", span.rank());
    out.writeStringField("kind", Labels.of(segment.kind()));
    JsonOutput.wide(out, "start_ns", segment.startNs());
    JsonOutput.number(out, "duration_ns", segment.durationNs());
    JsonOutput.number(
        out, "correction_ns", analysis.times().start(segment.span()) - span.startNs());
    out.writeBooleanField("trusted", analysis.trusted(segment));
    out.writeBooleanField("inferred", segment.inferred());
    out.writeBooleanField("derived", segment.derived() != null);
    if (segment.wan() != null) {
      out.writeBooleanField("wan", true);
      JsonOutput.optional(out, "from_dc", segment.wan().fromDc());
      JsonOutput.optional(out, "to_dc", segment.wan().toDc());
    }
  }
}
