package io.tempotrace.gateway.jaeger;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** An attribute with one of Jaeger's five types. Arrays and maps are JSON text, as in Jaeger. */
record Tag(String key, Type type, String text) {
  enum Type {
    STRING,
    BOOL,
    INT64,
    FLOAT64,
    BINARY
  }

  static Tag of(String key, String value) {
    return new Tag(key, Type.STRING, value);
  }

  static Tag of(String key, long value) {
    return new Tag(key, Type.INT64, Long.toString(value));
  }

  static Tag of(String key, boolean value) {
    return new Tag(key, Type.BOOL, Boolean.toString(value));
  }

  /** Those of a stored resource, scope, event or link. */
  static List<Tag> in(JsonNode detail) {
    return all(detail.path("attributes"), detail.path("attribute_types"));
  }

  static List<Tag> all(JsonNode attributes, JsonNode hiddenTypes) {
    List<Tag> tags = new ArrayList<>();
    for (Map.Entry<String, JsonNode> each : attributes.properties()) {
      JsonNode value = each.getValue();
      String text =
          value.isContainerNode()
              ? value.toString()
              : value.isFloatingPointNumber()
                  ? Double.toString(value.asDouble())
                  : value.isNull() ? "" : value.asText();
      tags.add(
          new Tag(each.getKey(), typeOf(value, hiddenTypes.path(each.getKey()).asText()), text));
    }
    return tags;
  }

  /** NaN and the infinities stay text: JSON has no such numbers. */
  private static Type typeOf(JsonNode value, String hidden) {
    if (value.isBoolean()) {
      return Type.BOOL;
    } else if (value.isIntegralNumber() && value.canConvertToLong()) {
      return Type.INT64;
    } else if (value.isNumber() && Double.isFinite(value.asDouble())) {
      return Type.FLOAT64;
    }
    return hidden.equals("bytes") ? Type.BINARY : Type.STRING;
  }
}
