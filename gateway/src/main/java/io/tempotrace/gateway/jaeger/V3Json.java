package io.tempotrace.gateway.jaeger;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.search.TraceSummary;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** OTLP's JSON, which version 3 of Jaeger's API answers with. */
final class V3Json {
  /** In the order of OTLP's numbers, from 1. */
  static final List<String> KINDS = List.of("internal", "server", "client", "producer", "consumer");

  private record Group(ShownTrace.Source source, @Nullable String scope) {}

  private final JsonGenerator out;
  private final boolean typed;

  /**
   * Grafana decodes {@code boolValue} and {@code doubleValue} into strings, and drops the whole
   * trace if one is not. So unless {@code typed}, they go as {@code stringValue}, which all read.
   */
  V3Json(JsonGenerator out, boolean typed) {
    this.out = out;
    this.typed = typed;
  }

  void result(JsonOutput.Content traces) throws IOException {
    out.writeStartObject();
    out.writeObjectFieldStart("result");
    out.writeArrayFieldStart("resourceSpans");
    traces.writeTo(out);
    out.writeEndArray();
    out.writeEndObject();
    out.writeEndObject();
  }

  /** Writes elements of {@code resourceSpans}. */
  void trace(ShownTrace trace) throws IOException {
    Map<Group, List<ShownSpan>> groups = new LinkedHashMap<>();
    for (int i = 0; i < trace.size(); i++) {
      ShownSpan span = trace.span(i);
      groups
          .computeIfAbsent(
              new Group(span.source(), span.stored(TextField.SCOPE)), group -> new ArrayList<>())
          .add(span);
    }
    String id = trace.id().toString();
    for (Map.Entry<Group, List<ShownSpan>> group : groups.entrySet()) {
      ShownTrace.Source source = group.getKey().source();
      List<Tag> resource = new ArrayList<>(source.tags());
      resource.add(0, Tag.of("service.name", source.service()));
      out.writeStartObject();
      out.writeObjectFieldStart("resource");
      attributes(resource);
      out.writeEndObject();
      out.writeArrayFieldStart("scopeSpans");
      out.writeStartObject();
      scope(ShownSpan.tree(group.getKey().scope()));
      JsonOutput.objects(out, "spans", group.getValue(), span -> span(id, span));
      out.writeEndObject();
      out.writeEndArray();
      out.writeEndObject();
    }
  }

  private void scope(JsonNode scope) throws IOException {
    out.writeObjectFieldStart("scope");
    text("name", scope.path("name").asText());
    text("version", scope.path("version").asText());
    attributes(Tag.in(scope));
    out.writeEndObject();
  }

  private void span(String traceId, ShownSpan span) throws IOException {
    out.writeStringField("traceId", traceId);
    out.writeStringField("spanId", span.id());
    text("parentSpanId", span.parentId());
    text("traceState", span.text(TextField.TRACE_STATE));
    count("flags", span.number(LongField.FLAGS));
    out.writeStringField("name", span.text(TextField.NAME));
    out.writeNumberField("kind", KINDS.indexOf(span.text(TextField.KIND)) + 1);
    JsonOutput.wide(out, "startTimeUnixNano", span.startNs());
    JsonOutput.wide(out, "endTimeUnixNano", span.endNs());
    List<Tag> tags = new ArrayList<>(span.tags().values());
    List<String> warnings = span.warnings();
    if (!warnings.isEmpty()) {
      tags.add(Tag.of("tt.warnings", String.join("; ", warnings)));
    }
    attributes(tags);
    JsonOutput.objects(
        out,
        "events",
        span.json(TextField.EVENTS),
        event -> {
          JsonOutput.wide(out, "timeUnixNano", span.timeOf(event));
          out.writeStringField("name", event.path("name").asText());
          attributes(Tag.in(event));
        });
    JsonOutput.objects(
        out,
        "links",
        span.json(TextField.LINKS),
        link -> {
          text("traceId", link.path("trace_id").asText());
          text("spanId", link.path("span_id").asText());
          text("traceState", link.path("trace_state").asText());
          attributes(Tag.in(link));
        });
    count("droppedAttributesCount", span.number(IntField.DROPPED_ATTRIBUTES));
    count("droppedEventsCount", span.number(IntField.DROPPED_EVENTS));
    count("droppedLinksCount", span.number(IntField.DROPPED_LINKS));
    out.writeObjectFieldStart("status");
    count("code", List.of("ok", "error").indexOf(span.text(TextField.STATUS)) + 1L);
    text("message", span.text(TextField.STATUS_MESSAGE));
    out.writeEndObject();
  }

  private void attributes(List<Tag> tags) throws IOException {
    JsonOutput.objects(
        out,
        "attributes",
        tags,
        tag -> {
          out.writeStringField("key", tag.key());
          out.writeObjectFieldStart("value");
          if (typed && tag.type() == Tag.Type.BOOL) {
            out.writeBooleanField("boolValue", Boolean.parseBoolean(tag.text()));
          } else if (typed && tag.type() == Tag.Type.FLOAT64) {
            out.writeNumberField("doubleValue", Double.parseDouble(tag.text()));
          } else {
            out.writeStringField(
                switch (tag.type()) {
                  case INT64 -> "intValue";
                  case BINARY -> "bytesValue";
                  case STRING, BOOL, FLOAT64 -> "stringValue";
                },
                tag.text());
          }
          out.writeEndObject();
        });
  }

  private void text(String name, @Nullable String value) throws IOException {
    if (value != null && !value.isEmpty()) {
      out.writeStringField(name, value);
    }
  }

  private void count(String name, long value) throws IOException {
    if (value > 0) {
      out.writeNumberField(name, value);
    }
  }

  /** Writes the members of one element of {@code summaries}. */
  static void summary(JsonGenerator out, Directory.Found found) throws IOException {
    TraceSummary trace = found.trace();
    String service = requireNonNullElse(trace.service(), "");
    out.writeStringField("traceId", trace.traceId());
    out.writeStringField(
        "rootServiceName", service.isEmpty() ? ShownTrace.UNKNOWN_SERVICE : service);
    out.writeStringField("rootOperationName", requireNonNullElse(trace.name(), ""));
    JsonOutput.wide(out, "minStartTimeUnixNano", trace.startNs());
    JsonOutput.wide(out, "maxEndTimeUnixNano", trace.startNs() + trace.durationNs());
    out.writeNumberField("spanCount", trace.spanCount());
    out.writeNumberField("errorSpanCount", trace.errorCount());
    out.writeNumberField(
        "orphanSpanCount", found.shares().stream().mapToLong(Directory.Share::orphans).sum());
    JsonOutput.objects(
        out,
        "services",
        found.shares(),
        share -> {
          out.writeStringField("name", share.service());
          out.writeNumberField("spanCount", share.spans());
          out.writeNumberField("errorSpanCount", share.errors());
        });
  }
}
