package io.tempotrace.formats.otlp;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.ArrayValue;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.common.v1.KeyValueList;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.Json;
import java.io.IOException;

/** Builds OTLP attributes for the readers of other formats. */
public final class Attributes {
  private Attributes() {}

  public static KeyValue of(String key, String value) {
    return of(key, AnyValue.newBuilder().setStringValue(value));
  }

  public static KeyValue of(String key, long value) {
    return of(key, AnyValue.newBuilder().setIntValue(value));
  }

  public static KeyValue of(String key, double value) {
    return of(key, AnyValue.newBuilder().setDoubleValue(value));
  }

  public static KeyValue of(String key, boolean value) {
    return of(key, AnyValue.newBuilder().setBoolValue(value));
  }

  public static KeyValue of(String key, AnyValue.Builder value) {
    return KeyValue.newBuilder().setKey(key).setValue(value).build();
  }

  /** The JSON value at the parser's current token, with the nearest OTLP type. */
  public static AnyValue.Builder fromJson(JsonParser parser) throws IOException {
    AnyValue.Builder value = AnyValue.newBuilder();
    return switch (parser.currentToken()) {
      case VALUE_TRUE, VALUE_FALSE -> value.setBoolValue(parser.getBooleanValue());
      case VALUE_NUMBER_FLOAT -> value.setDoubleValue(parser.getDoubleValue());
      case VALUE_NUMBER_INT ->
          parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
              ? value.setStringValue(parser.getText())
              : value.setIntValue(parser.getLongValue());
      case VALUE_STRING -> value.setStringValue(parser.getText());
      case START_ARRAY -> {
        ArrayValue.Builder elements = ArrayValue.newBuilder();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          elements.addValues(fromJson(parser));
        }
        yield value.setArrayValue(elements);
      }
      case START_OBJECT -> {
        KeyValueList.Builder members = KeyValueList.newBuilder();
        for (String name; (name = Json.nextMember(parser)) != null; ) {
          members.addValues(of(name, fromJson(parser)));
        }
        yield value.setKvlistValue(members);
      }
      default -> value;
    };
  }

  /** The OTLP kind that Jaeger or Zipkin calls by this name. */
  public static io.opentelemetry.proto.trace.v1.Span.SpanKind kind(String name) {
    var kind =
        Labels.find(io.opentelemetry.proto.trace.v1.Span.SpanKind.class, "span_kind_" + name);
    return requireNonNullElse(
        kind, io.opentelemetry.proto.trace.v1.Span.SpanKind.SPAN_KIND_INTERNAL);
  }
}
