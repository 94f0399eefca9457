package io.tempotrace.formats.jaeger;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.Status;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.text.JsonTrees;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Maps Jaeger's spans and processes to OTLP's. */
final class JaegerSpans {
  private static final List<String> HOST_TAGS =
      List.of("host.name", "hostname", "jaeger.hostname", "ip");

  private JaegerSpans() {}

  static Resource resource(JsonNode process) {
    Resource.Builder resource = Resource.newBuilder();
    Map<String, String> texts = new HashMap<>();
    for (JsonNode tag : process.path("tags")) {
      resource.addAttributes(attribute(tag));
      texts.put(JsonTrees.text(tag, "key"), JsonTrees.text(tag, "value"));
    }
    if (process.hasNonNull("serviceName") && !texts.containsKey("service.name")) {
      resource.addAttributes(Attributes.of("service.name", JsonTrees.text(process, "serviceName")));
    }
    if (!texts.containsKey("host.name")) {
      HOST_TAGS.stream()
          .filter(texts::containsKey)
          .findFirst()
          .ifPresent(
              tag ->
                  resource.addAttributes(Attributes.of("host.name", texts.getOrDefault(tag, ""))));
    }
    return resource.addAttributes(Attributes.of("tt.resolution_ns", 1000)).build();
  }

  /**
   * Maps one span; the caller sets its trace id.
   *
   * @throws IllegalArgumentException naming the field that is wrong
   */
  static Span.Builder span(JsonNode json) {
    long startNs = JsonTrees.nanos(json, "startTime");
    Span.Builder span =
        Span.newBuilder()
            .setSpanId(OtlpIds.of(OtlpIds.span(JsonTrees.required(json, "spanID"))))
            .setName(JsonTrees.text(json, "operationName"))
            .setFlags(json.path("flags").asInt())
            .setStartTimeUnixNano(startNs)
            .setEndTimeUnixNano(startNs + JsonTrees.nanos(json, "duration"));
    json.path("tags").forEach(tag -> tag(tag, span));
    for (JsonNode log : json.path("logs")) {
      Span.Event.Builder event =
          span.addEventsBuilder()
              .setTimeUnixNano(log.has("timestamp") ? JsonTrees.nanos(log, "timestamp") : startNs);
      for (JsonNode field : log.path("fields")) {
        if (JsonTrees.text(field, "key").equals("event")) {
          event.setName(JsonTrees.text(field, "value"));
        } else {
          event.addAttributes(attribute(field));
        }
      }
    }
    references(json, span);
    return span;
  }

  private static void tag(JsonNode tag, Span.Builder span) {
    String value = JsonTrees.text(tag, "value");
    span.addAttributes(attribute(tag));
    switch (JsonTrees.text(tag, "key")) {
      case "span.kind" -> span.setKind(Attributes.kind(value));
      case "error", "otel.status_code" -> {
        if (value.equals("true") || value.equals("ERROR")) {
          span.getStatusBuilder().setCode(Status.StatusCode.STATUS_CODE_ERROR);
        } else if (value.equals("OK")) {
          span.getStatusBuilder().setCode(Status.StatusCode.STATUS_CODE_OK);
        }
      }
      case "otel.status_description" -> span.getStatusBuilder().setMessage(value);
      default -> {}
    }
  }

  /** The parent is the first CHILD_OF; failing that a FOLLOWS_FROM, which does not wait. */
  private static void references(JsonNode json, Span.Builder span) {
    String ownTrace = JsonTrees.text(json, "traceID");
    JsonNode parent = null;
    for (JsonNode reference : json.path("references")) {
      String trace = JsonTrees.text(reference, "traceID");
      boolean local =
          trace.isEmpty()
              || ownTrace.isEmpty()
              || OtlpIds.trace(trace).equals(OtlpIds.trace(ownTrace));
      boolean named = !OtlpIds.isBlank(JsonTrees.text(reference, "spanID"));
      if (local && named && (parent == null || (follows(parent) && !follows(reference)))) {
        parent = reference;
      }
    }
    String parentId =
        parent == null ? JsonTrees.text(json, "parentSpanID") : JsonTrees.text(parent, "spanID");
    if (!OtlpIds.isBlank(parentId)) {
      span.setParentSpanId(OtlpIds.of(OtlpIds.span(parentId)));
    }
    if (parent != null && follows(parent)) {
      span.addAttributes(Attributes.of("tt.detached", true));
    }
    for (JsonNode reference : json.path("references")) {
      if (!reference.equals(parent)) {
        span.addLinksBuilder()
            .setTraceId(OtlpIds.of(OtlpIds.trace(JsonTrees.text(reference, "traceID"))))
            .setSpanId(OtlpIds.of(OtlpIds.span(JsonTrees.text(reference, "spanID"))))
            .addAttributes(
                Attributes.of(
                    "opentracing.ref_type", follows(reference) ? "follows_from" : "child_of"));
      }
    }
  }

  private static boolean follows(JsonNode reference) {
    return JsonTrees.text(reference, "refType").equalsIgnoreCase("FOLLOWS_FROM");
  }

  private static KeyValue attribute(JsonNode tag) {
    String key = JsonTrees.text(tag, "key");
    JsonNode value = tag.path("value");
    String text = value.isContainerNode() ? value.toString() : JsonTrees.text(tag, "value");
    try {
      return switch (JsonTrees.text(tag, "type").toLowerCase(Locale.ROOT)) {
        case "bool" -> Attributes.of(key, Boolean.parseBoolean(text));
        case "int64" -> Attributes.of(key, Long.parseLong(text));
        case "float64" -> Attributes.of(key, Double.parseDouble(text));
        case "binary" ->
            Attributes.of(
                key,
                AnyValue.newBuilder()
                    .setBytesValue(ByteString.copyFrom(Base64.getDecoder().decode(text))));
        default -> Attributes.of(key, text);
      };
    } catch (IllegalArgumentException notOfItsType) {
      return Attributes.of(key, text);
    }
  }
}
