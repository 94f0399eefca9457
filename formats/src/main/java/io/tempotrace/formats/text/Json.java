package io.tempotrace.formats.text;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The JSON dialects that we read, and their errors in plain words. */
public final class Json {
  /** Each level of an OTLP attribute takes up to four levels of JSON. */
  public static final int MAX_NESTING = 256;

  private static final StreamReadConstraints LIMITS =
      StreamReadConstraints.builder()
          .maxNestingDepth(MAX_NESTING)
          .maxStringLength(64 << 20)
          .build();

  public static final JsonFactory STRICT =
      JsonFactory.builder().streamReadConstraints(LIMITS).build();

  /** Profilers write raw control characters and NaN; editors leave trailing commas. */
  public static final JsonFactory FILES =
      JsonFactory.builder()
          .streamReadConstraints(LIMITS)
          .enable(JsonReadFeature.ALLOW_UNESCAPED_CONTROL_CHARS)
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .enable(JsonReadFeature.ALLOW_TRAILING_COMMA)
          .build();

  private Json() {}

  /** The place and the cause, without the parser's advice to programmers. */
  public static String describe(JsonProcessingException error, JsonParser parser) {
    JsonLocation at = requireNonNullElse(error.getLocation(), parser.currentLocation());
    String cause =
        error
            .getOriginalMessage()
            .replaceAll("(?s)\\s*\\((start marker|for \\w+ starting) at .*", "")
            .replaceAll(": was expecting \\(JSON String.*", "")
            .replaceAll(", from `[^`]*`|: enable `.*", "");
    return place(at)
        + ": "
        + Excerpts.shorten(cause, 300)
        + (cause.startsWith("Invalid UTF-8") ? "; save it as UTF-8" : "");
  }

  public static String place(JsonLocation at) {
    return "line " + at.getLineNr() + ", column " + at.getColumnNr();
  }

  /** An error at the current token that names its path in the document. */
  public static WrongValueException error(JsonParser parser, String cause) {
    String path = parser.getParsingContext().pathAsPointer().toString();
    String field = path.length() > 120 ? "..." + path.substring(path.length() - 120) : path;
    return new WrongValueException(
        parser, (field.isEmpty() ? "the document" : field) + " " + cause);
  }

  public static void expect(JsonParser parser, JsonToken start) throws JsonParseException {
    if (parser.currentToken() != start) {
      throw error(
          parser, start == JsonToken.START_ARRAY ? "must be an array" : "must be an object");
    }
  }

  /** Moves to the value of the next member and returns its name, or null at the object's end. */
  public static @Nullable String nextMember(JsonParser parser) throws IOException {
    String name = parser.nextFieldName();
    if (name != null) {
      parser.nextToken();
    }
    return name;
  }
}
