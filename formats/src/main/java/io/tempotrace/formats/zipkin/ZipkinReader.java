package io.tempotrace.formats.zipkin;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.RequestPacker;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.JsonTrees;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Reads Zipkin v2 JSON: a list of spans, or a list of such lists. */
public final class ZipkinReader {
  private final InputListener listener;
  private final Map<TraceId, ZipkinTrace> traces = new LinkedHashMap<>();

  public ZipkinReader(InputListener listener) {
    this.listener = listener;
  }

  public void add(InputFile file) {
    file.readValues(parser -> spans(file, parser), listener);
  }

  /** Hands on the spans of all the files added. */
  public void finish() {
    Map<String, List<ZipkinTrace>> bySource =
        traces.values().stream()
            .collect(
                Collectors.groupingBy(
                    trace -> trace.source, LinkedHashMap::new, Collectors.toList()));
    bySource.forEach(
        (source, ofSource) -> {
          RequestPacker packer = new RequestPacker(request -> listener.request(source, request));
          ofSource.forEach(trace -> trace.emit(packer));
          packer.flush();
        });
    traces.clear();
  }

  private void spans(InputFile file, JsonParser parser) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        spans(file, parser);
      }
      return;
    }
    JsonLocation at = parser.currentTokenLocation();
    JsonNode json = JsonTrees.read(parser);
    try {
      ZipkinSpan span = ZipkinSpan.parse(json);
      traces.computeIfAbsent(span.traceId(), unused -> new ZipkinTrace(file.name())).add(span);
    } catch (IllegalArgumentException e) {
      listener.error(file.name() + ": " + Json.place(at) + ": span left out: " + e.getMessage());
    }
  }
}
