package io.tempotrace.formats.jaeger;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads Jaeger JSON: the query API's {@code data} envelope, a bare trace, or an array of traces.
 */
public final class JaegerReader {
  /** Shorter ids, such as "A", are labels that other files reuse for other traces. */
  private static final int MIN_UNIQUE_ID_LENGTH = 8;

  private record Pending(Span span, String traceId, String processId, @Nullable Resource process) {}

  private final InputFile file;
  private final InputListener listener;
  private final RequestPacker packer;

  private JaegerReader(InputFile file, InputListener listener) {
    this.file = file;
    this.listener = listener;
    this.packer = new RequestPacker(request -> listener.request(file.name(), request));
  }

  public static void read(InputFile file, InputListener listener) {
    JaegerReader reader = new JaegerReader(file, listener);
    file.readValues(reader::traces, listener);
    reader.packer.flush();
  }

  private void traces(JsonParser parser) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        traces(parser);
      }
    } else if (parser.currentToken() != JsonToken.VALUE_NULL) {
      trace(parser);
    }
  }

  private void trace(JsonParser parser) throws IOException {
    Json.expect(parser, JsonToken.START_OBJECT);
    String traceId = "";
    List<Pending> spans = new ArrayList<>();
    Map<String, Resource> processes = new HashMap<>();
    for (String key; (key = Json.nextMember(parser)) != null; ) {
      switch (parser.currentToken() == JsonToken.VALUE_NULL ? "" : key) {
        case "data" -> traces(parser);
        case "traceID" -> traceId = JsonTrees.read(parser).asText();
        case "spans" -> spans(parser, spans);
        case "processes" ->
            JsonTrees.read(parser)
                .properties()
                .forEach(p -> processes.put(p.getKey(), JaegerSpans.resource(p.getValue())));
        case "spanID" ->
            throw Json.error(
                parser, "is a lone span; a Jaeger file holds traces, each with \"spans\"");
        default -> parser.skipChildren();
      }
    }
    emit(traceId, spans, processes);
  }

  private void spans(JsonParser parser, List<Pending> spans) throws IOException {
    Json.expect(parser, JsonToken.START_ARRAY);
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      JsonLocation at = parser.currentTokenLocation();
      JsonNode json = JsonTrees.read(parser);
      try {
        spans.add(
            new Pending(
                JaegerSpans.span(json).build(),
                JsonTrees.text(json, "traceID"),
                JsonTrees.text(json, "processID"),
                json.hasNonNull("process") ? JaegerSpans.resource(json.get("process")) : null));
      } catch (IllegalArgumentException e) {
        listener.error(file.name() + ": " + Json.place(at) + ": span left out: " + e.getMessage());
      }
    }
  }

  private void emit(String enclosingId, List<Pending> spans, Map<String, Resource> processes) {
    Resource unknown =
        JaegerSpans.resource(com.fasterxml.jackson.databind.node.MissingNode.getInstance());
    Map<String, TraceId> ids = new HashMap<>();
    for (Pending pending : spans) {
      String label = pending.traceId().isEmpty() ? enclosingId : pending.traceId();
      boolean unique = label.length() >= MIN_UNIQUE_ID_LENGTH;
      TraceId id =
          ids.computeIfAbsent(
              label, unused -> unique ? OtlpIds.trace(label) : fromContent(label, spans));
      Span.Builder span = pending.span().toBuilder().setTraceId(OtlpIds.of(id));
      if (!id.toString().endsWith(label.toLowerCase(Locale.ROOT)) || !unique) {
        span.addAttributes(Attributes.of("jaeger.trace_id", label));
      }
      packer.add(
          processes.getOrDefault(
              pending.processId(), requireNonNullElse(pending.process(), unknown)),
          span.build());
    }
  }

  private static TraceId fromContent(String label, List<Pending> spans) {
    MessageDigest digest = Hashes.sha256();
    spans.forEach(pending -> digest.update(pending.span().toByteArray()));
    return OtlpIds.derivedTrace(label + HexFormat.of().formatHex(digest.digest()));
  }
}
