package io.tempotrace.formats.text;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;

/** Small trees cut from a JSON stream, such as one span of a large file. */
public final class JsonTrees {
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .enable(com.fasterxml.jackson.databind.DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);

  private JsonTrees() {}

  public static JsonNode read(JsonParser parser) throws IOException {
    try {
      JsonNode tree = MAPPER.readTree(parser);
      return tree == null ? MAPPER.nullNode() : tree;
    } catch (NumberFormatException e) {
      // Jackson throws this unchecked for an exponent that overflows.
      throw Json.error(parser, "is a number out of range");
    }
  }

  /** The member as text, with JSON's null and a missing member as "". */
  public static String text(JsonNode object, String key) {
    return object.hasNonNull(key) ? object.get(key).asText() : "";
  }

  /**
   * The member, given in microseconds, as nanoseconds.
   *
   * @throws IllegalArgumentException naming the member, if it is missing or no such number
   */
  public static long nanos(JsonNode object, String key) {
    String text = text(object, key);
    try {
      return Micros.toNanos(text);
    } catch (NumberFormatException | ArithmeticException e) {
      throw new IllegalArgumentException(
          key
              + (text.isEmpty()
                  ? " is missing"
                  : " must be a number of microseconds, not " + Excerpts.quote(text)),
          e);
    }
  }

  /**
   * The member as text that is not empty.
   *
   * @throws IllegalArgumentException naming the member, if it is missing
   */
  public static String required(JsonNode object, String key) {
    String text = text(object, key);
    if (text.isEmpty()) {
      throw new IllegalArgumentException(key + " is missing");
    }
    return text;
  }
}
