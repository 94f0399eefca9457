package io.tempotrace.formats.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.tempotrace.formats.text.Json;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The kinds of file that hold traces, told apart by content. */
enum TraceFormat {
  OTLP,
  OTLP_WITHOUT_SPANS,
  JAEGER,
  ZIPKIN,
  PYTORCH,
  FLIGHT_RECORDER;

  /** Reads up to the first key that only one format has. Null for JSON of some other kind. */
  static @Nullable TraceFormat detect(JsonParser parser) throws IOException {
    while (parser.nextToken() != null) {
      TraceFormat format = ofValue(parser, 0);
      if (format != null) {
        return format;
      }
    }
    return null;
  }

  private static @Nullable TraceFormat ofValue(JsonParser parser, int depth) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY && depth < 3) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        TraceFormat format = ofValue(parser, depth + 1);
        if (format != null) {
          return format;
        }
      }
    } else if (parser.currentToken() == JsonToken.START_OBJECT) {
      for (String key; (key = Json.nextMember(parser)) != null; ) {
        TraceFormat format = ofMember(key, parser, depth);
        if (format != null) {
          return format;
        }
        parser.skipChildren();
      }
    }
    parser.skipChildren();
    return null;
  }

  private static @Nullable TraceFormat ofMember(String key, JsonParser parser, int depth)
      throws IOException {
    return switch (key) {
      case "resourceSpans", "resource_spans", "batches" -> OTLP;
      case "resourceMetrics", "resourceLogs" -> depth == 0 ? withoutSpans(parser) : null;
      case "traceID", "processes" -> JAEGER;
      case "traceId", "localEndpoint" -> ZIPKIN;
      case "traceEvents", "distributedInfo", "deviceProperties", "ph" -> PYTORCH;
      case "pg_config", "pg_status" -> depth == 0 ? FLIGHT_RECORDER : null;
      case "entries" -> depth == 0 ? ofEntries(parser) : null;
      case "data", "result", "trace" -> depth == 0 ? ofValue(parser, 1) : null;
      default -> null;
    };
  }

  // Many kinds of file have "entries", so only what is in them can tell.
  private static @Nullable TraceFormat ofEntries(JsonParser parser) throws IOException {
    if (parser.currentToken() != JsonToken.START_ARRAY) {
      return null;
    }
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      if (parser.currentToken() == JsonToken.START_OBJECT) {
        for (String key; (key = Json.nextMember(parser)) != null; parser.skipChildren()) {
          if (key.equals("profiling_name")) {
            return FLIGHT_RECORDER;
          }
        }
      }
      parser.skipChildren();
    }
    return null;
  }

  // A collector can write every signal to one file, and metrics may come first.
  private static TraceFormat withoutSpans(JsonParser parser) throws IOException {
    for (parser.skipChildren(); parser.nextToken() != null; ) {
      if (parser.currentToken() == JsonToken.FIELD_NAME) {
        if (parser.currentName().equals("resourceSpans")) {
          return OTLP;
        }
        parser.nextToken();
        parser.skipChildren();
      }
    }
    return OTLP_WITHOUT_SPANS;
  }
}
