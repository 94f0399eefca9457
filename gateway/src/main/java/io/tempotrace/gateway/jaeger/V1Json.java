package io.tempotrace.gateway.jaeger;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.json.JsonOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Jaeger's own JSON model, in which times are whole microseconds. */
final class V1Json {
  /** An error, which names its trace where a request asks for several. */
  record Problem(int status, String message, @Nullable TraceId trace) {}

  private V1Json() {}

  /** {@code items} writes the array's elements, and may add to the problems as it does. */
  static void envelope(
      JsonGenerator out, int total, List<Problem> problems, JsonOutput.Content items)
      throws IOException {
    out.writeStartObject();
    out.writeArrayFieldStart("data");
    items.writeTo(out);
    out.writeEndArray();
    ending(out, total, problems);
    out.writeEndObject();
  }

  static void ending(JsonGenerator out, int total, List<Problem> problems) throws IOException {
    out.writeNumberField("total", Math.max(0, total - problems.size()));
    out.writeNumberField("limit", 0);
    out.writeNumberField("offset", 0);
    if (problems.isEmpty()) {
      out.writeNullField("errors");
      return;
    }
    JsonOutput.objects(
        out,
        "errors",
        problems,
        problem -> {
          out.writeNumberField("code", problem.status());
          out.writeStringField("msg", problem.message());
          if (problem.trace() != null) {
            out.writeStringField("traceID", problem.trace().toString());
          }
        });
  }

  static void trace(JsonGenerator out, ShownTrace trace) throws IOException {
    Map<ShownTrace.Source, String> processes = new LinkedHashMap<>();
    String id = trace.id().toString();
    out.writeStartObject();
    out.writeStringField("traceID", id);
    out.writeArrayFieldStart("spans");
    for (int i = 0; i < trace.size(); i++) {
      ShownSpan span = trace.span(i);
      String next = "p" + (processes.size() + 1);
      span(out, id, span, processes.computeIfAbsent(span.source(), source -> next));
    }
    out.writeEndArray();
    out.writeObjectFieldStart("processes");
    for (Map.Entry<ShownTrace.Source, String> process : processes.entrySet()) {
      out.writeObjectFieldStart(process.getValue());
      out.writeStringField("serviceName", process.getKey().service());
      tags(out, "tags", process.getKey().tags());
      out.writeEndObject();
    }
    out.writeEndObject();
    warnings(out, trace.verdicts().warnings());
    out.writeEndObject();
  }

  private static void span(JsonGenerator out, String traceId, ShownSpan span, String process)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("traceID", traceId);
    out.writeStringField("spanID", span.id());
    out.writeNumberField("flags", span.number(LongField.FLAGS) & 0xff);
    out.writeStringField("operationName", span.text(TextField.NAME));
    references(out, traceId, span);
    // Rounding both ends, not the duration, keeps a child inside its parent.
    out.writeNumberField("startTime", span.startNs() / 1000);
    out.writeNumberField("duration", span.endNs() / 1000 - span.startNs() / 1000);
    tags(out, "tags", spanTags(span));
    JsonOutput.objects(
        out,
        "logs",
        span.json(TextField.EVENTS),
        event -> {
          List<Tag> fields = new ArrayList<>(Tag.in(event));
          String name = event.path("name").asText();
          if (!name.isEmpty() && !event.path("attributes").has("event")) {
            fields.add(0, Tag.of("event", name));
          }
          out.writeNumberField("timestamp", span.timeOf(event) / 1000);
          tags(out, "fields", fields);
        });
    out.writeStringField("processID", process);
    warnings(out, span.warnings());
    out.writeEndObject();
  }

  /** A link is never CHILD_OF on a root: Grafana would take it for the parent. */
  private static void references(JsonGenerator out, String traceId, ShownSpan span)
      throws IOException {
    String parent = span.parentId();
    out.writeArrayFieldStart("references");
    if (parent != null) {
      reference(out, true, traceId, parent);
    }
    for (JsonNode link : span.json(TextField.LINKS)) {
      if (link.hasNonNull("trace_id") && link.hasNonNull("span_id")) {
        reference(
            out,
            parent != null
                && link.at("/attributes/opentracing.ref_type").asText().equals("child_of"),
            link.path("trace_id").asText(),
            link.path("span_id").asText());
      }
    }
    out.writeEndArray();
  }

  private static void reference(JsonGenerator out, boolean child, String traceId, String spanId)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("refType", child ? "CHILD_OF" : "FOLLOWS_FROM");
    out.writeStringField("traceID", traceId);
    out.writeStringField("spanID", spanId);
    out.writeEndObject();
  }

  /** With the fields that OTLP has and this model lacks. */
  private static Collection<Tag> spanTags(ShownSpan span) {
    Map<String, Tag> tags = span.tags();
    BiConsumer<String, String> text =
        (key, value) -> {
          if (!value.isEmpty()) {
            tags.put(key, Tag.of(key, value));
          }
        };
    String status = span.text(TextField.STATUS);
    if (status.equals("error")) {
      tags.put("error", Tag.of("error", true));
    }
    if (status.equals("error") || status.equals("ok")) {
      text.accept("otel.status_code", status.toUpperCase(Locale.ROOT));
    }
    text.accept("otel.status_description", span.text(TextField.STATUS_MESSAGE));
    if (V3Json.KINDS.contains(span.text(TextField.KIND))) {
      text.accept("span.kind", span.text(TextField.KIND));
    }
    JsonNode scope = span.json(TextField.SCOPE);
    text.accept("otel.scope.name", scope.path("name").asText());
    text.accept("otel.scope.version", scope.path("version").asText());
    text.accept("w3c.tracestate", span.text(TextField.TRACE_STATE));
    return tags.values();
  }

  private static void tags(JsonGenerator out, String name, Collection<Tag> tags)
      throws IOException {
    JsonOutput.objects(
        out,
        name,
        tags,
        tag -> {
          out.writeStringField("key", tag.key());
          out.writeStringField("type", Labels.of(tag.type()));
          switch (tag.type()) {
            case BOOL -> out.writeBooleanField("value", Boolean.parseBoolean(tag.text()));
            case INT64 -> JsonOutput.number(out, "value", Long.parseLong(tag.text()));
            case FLOAT64 -> out.writeNumberField("value", Double.parseDouble(tag.text()));
            case STRING, BINARY -> out.writeStringField("value", tag.text());
          }
        });
  }

  private static void warnings(JsonGenerator out, List<String> warnings) throws IOException {
    out.writeFieldName("warnings");
    if (warnings.isEmpty()) {
      out.writeNull();
    } else {
      out.writeArray(warnings.toArray(String[]::new), 0, warnings.size());
    }
  }
}
