package io.tempotrace.gateway.perfetto;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.analysis.TraceRows;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.PathSegment;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.stream.IntStream;

/** Writes an analysed trace as Chrome's trace events, which Perfetto opens. */
final class ChromeTrace {
  private final JsonGenerator out;
  private final Analysis analysis;
  private final TraceRows details;
  private final Caller reader;
  private final Long2IntOpenHashMap rowOf = new Long2IntOpenHashMap();

  /** Times are microseconds in a double, which since 1970 has no room for nanoseconds. */
  private final long originNs;

  /** Threads are numbered along with processes: Perfetto takes equal numbers for one thing. */
  private int lastId;

  private int process;

  ChromeTrace(JsonGenerator out, Analysis analysis, TraceRows details, Caller reader) {
    this.out = out;
    this.analysis = analysis;
    this.details = details;
    this.reader = reader;
    originNs =
        IntStream.range(0, analysis.graph().size())
            .mapToLong(analysis.times()::start)
            .min()
            .orElse(0);
    for (int i = 0; i < details.rows().size(); i++) {
      rowOf.put(details.rows().get(i, LongField.SPAN_ID), i);
    }
  }

  void write() throws IOException {
    out.writeStartObject();
    out.writeStringField("displayTimeUnit", "ns");
    out.writeArrayFieldStart("traceEvents");
    startProcess("Critical path");
    startThread("critical path");
    for (PathSegment segment : analysis.path().segments()) {
      segment(segment);
    }
    for (Tracks.Group group : Tracks.of(analysis.graph(), analysis.times())) {
      startProcess(group.name());
      for (Tracks.Track track : group.tracks()) {
        startThread(track.name());
        for (int span : track.spans().toIntArray()) {
          span(span);
        }
      }
    }
    out.writeEndArray();
    out.writeObjectFieldStart("otherData");
    out.writeStringField("trace_id", analysis.traceId().toString());
    out.writeStringField("time", analysis.corrected() ? "corrected" : "raw");
    JsonOutput.wide(out, "origin_ns", originNs);
    out.writeBooleanField("partial", analysis.partial());
    out.writeNumberField("spans_with_attributes", details.rows().size());
    out.writeEndObject();
    out.writeEndObject();
  }

  private void segment(PathSegment segment) throws IOException {
    startSlice(
        analysis.nameOf(segment), Labels.of(segment.kind()), segment.startNs(), segment.endNs());
    if (segment.kind() != PathSegment.Kind.UNOBSERVED) {
      Span span = analysis.graph().span(segment.span());
      out.writeStringField("span_id", SpanIds.toHex(span.id()));
      out.writeStringField("node", span.node());
      JsonOutput.optional(out, "rank", span.rank());
    }
    out.writeBooleanField("trusted", analysis.trusted(segment));
    endEvent();
  }

  private void span(int index) throws IOException {
    Span span = analysis.graph().span(index);
    long startNs = analysis.times().start(index);
    SpanType type = span.type();
    startSlice(
        span.name(), type == null ? "span" : Labels.of(type), startNs, analysis.times().end(index));
    out.writeStringField("span_id", SpanIds.toHex(span.id()));
    if (span.parentId() != SpanIds.NONE) {
      out.writeStringField("parent_span_id", SpanIds.toHex(span.parentId()));
    }
    JsonOutput.optional(out, "uncertainty_ns", span.clock().uncertaintyNs());
    out.writeStringField("clk_quality", span.clock().quality().name());
    JsonOutput.number(out, "correction_ns", startNs - span.startNs());
    if (span.open()) {
      out.writeBooleanField("open", true);
    }
    String attributes =
        rowOf.containsKey(span.id())
            ? details.json(rowOf.get(span.id()), TextField.ATTRIBUTES, reader)
            : null;
    if (attributes != null) {
      out.writeFieldName("attributes");
      JsonOutput.embed(out, attributes);
    }
    endEvent();
  }

  private void startProcess(String name) throws IOException {
    process = ++lastId;
    describe("process", name);
  }

  private void startThread(String name) throws IOException {
    lastId++;
    describe("thread", name);
  }

  private void describe(String what, String name) throws IOException {
    startEvent("M", what + "_name");
    out.writeObjectFieldStart("args");
    out.writeStringField("name", name);
    endEvent();
    startEvent("M", what + "_sort_index");
    out.writeObjectFieldStart("args");
    out.writeNumberField("sort_index", lastId);
    endEvent();
  }

  /** Leaves its {@code args} open. */
  private void startSlice(String name, String category, long startNs, long endNs)
      throws IOException {
    startEvent("X", name);
    out.writeStringField("cat", category);
    out.writeNumberField("ts", BigDecimal.valueOf(startNs - originNs, 3));
    out.writeNumberField("dur", BigDecimal.valueOf(endNs - startNs, 3));
    out.writeObjectFieldStart("args");
  }

  private void startEvent(String phase, String name) throws IOException {
    out.writeStartObject();
    out.writeStringField("ph", phase);
    out.writeStringField("name", name);
    out.writeNumberField("pid", process);
    out.writeNumberField("tid", lastId);
  }

  private void endEvent() throws IOException {
    out.writeEndObject();
    out.writeEndObject();
  }
}
