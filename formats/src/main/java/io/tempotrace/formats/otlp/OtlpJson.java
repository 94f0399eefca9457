package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.WrongValueException;
import java.io.IOException;
import java.math.BigDecimal;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/**
 * Rewrites OTLP/JSON as protobuf while it streams, led by the message descriptors. Protobuf's own
 * {@code JsonFormat} builds a tree first, and reads OTLP's hex ids as base64.
 */
public final class OtlpJson {
  private static final Descriptor SPAN = io.opentelemetry.proto.trace.v1.Span.getDescriptor();
  private static final Set<Descriptor> UNITS =
      Set.of(SPAN, ScopeSpans.getDescriptor(), ResourceSpans.getDescriptor());
  private static final Map<Descriptor, Map<String, FieldDescriptor>> FIELDS =
      new ConcurrentHashMap<>();

  /** Older names that Grafana Tempo still writes into downloads. */
  private static final Map<String, String> OLD_NAMES =
      Map.of(
          "batches",
          "resourceSpans",
          "instrumentationLibrarySpans",
          "scopeSpans",
          "instrumentationLibrary",
          "scope");

  /** An id of a length that the decoder rejects, with that span alone. */
  private static final byte[] INVALID_ID = {0};

  private final JsonParser parser;
  private final boolean file;
  private final WireWriter wire = new WireWriter();
  private long derivedIds;
  private Consumer<String> problems = problem -> {};

  private OtlpJson(JsonParser parser, boolean file) {
    this.parser = parser;
    this.file = file;
  }

  /** For saved files, which also hold base64 ids, no ids at all, and older field names. */
  static OtlpJson forFile(JsonParser parser, long derivedIdsSoFar, Consumer<String> problems) {
    OtlpJson json = new OtlpJson(parser, true);
    json.derivedIds = derivedIdsSoFar;
    json.problems = problems;
    return json;
  }

  /**
   * Rewrites the body of one HTTP request.
   *
   * @throws MalformedRequestException if it is not OTLP/JSON
   */
  public static byte[] requestToProtobuf(byte[] body, int length) {
    return requestToProtobuf(TracesData.getDescriptor(), body, length);
  }

  static byte[] requestToProtobuf(Descriptor type, byte[] body, int length) {
    try (JsonParser parser = Json.STRICT.createParser(body, 0, length)) {
      try {
        if (parser.nextToken() == null) {
          return new byte[0];
        }
        byte[] request = new OtlpJson(parser, false).document(type);
        if (parser.nextToken() != null) {
          throw Json.error(
              parser, "is followed by more text; send one JSON object in each request");
        }
        return request;
      } catch (JsonProcessingException e) {
        throw new MalformedRequestException("not OTLP/JSON at " + Json.describe(e, parser));
      }
    } catch (IOException e) {
      throw new MalformedRequestException("not OTLP/JSON: " + e.getMessage());
    }
  }

  /** Rewrites the object that starts at the current token. */
  byte[] document(Descriptor type) throws IOException {
    wire.out.truncate(0);
    message(type);
    return wire.out.toArray();
  }

  /** How many spans of a file had no ids and were given some. */
  long derivedIds() {
    return derivedIds;
  }

  private void message(Descriptor type) throws IOException {
    Json.expect(parser, JsonToken.START_OBJECT);
    Map<String, FieldDescriptor> fields = FIELDS.computeIfAbsent(type, OtlpJson::fieldsByName);
    int start = wire.out.size();
    boolean hasId = false;
    for (String name; (name = Json.nextMember(parser)) != null; ) {
      FieldDescriptor field = fields.get(file ? OLD_NAMES.getOrDefault(name, name) : name);
      if (field == null && file && start == 0 && (name.equals("result") || name.equals("trace"))) {
        message(type); // The envelopes of Jaeger's and Tempo's query APIs.
      } else if (field == null || parser.currentToken() == JsonToken.VALUE_NULL) {
        parser.skipChildren();
      } else if (field.isRepeated()) {
        Json.expect(parser, JsonToken.START_ARRAY);
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          value(field);
        }
      } else {
        hasId |= field.getNumber() <= 2 && parser.getTextLength() > 0;
        value(field);
      }
    }
    if (file && type.equals(SPAN) && !hasId) {
      deriveIds(start);
    }
  }

  // The OTLP file specification's own example has empty ids.
  private void deriveIds(int spanStart) {
    MessageDigest digest = Hashes.sha256();
    digest.update(wire.out.array(), spanStart, wire.out.size() - spanStart);
    byte[] hash = digest.digest(Long.toString(derivedIds++).getBytes(UTF_8));
    wire.bytes(1, Arrays.copyOfRange(hash, 0, 16));
    wire.bytes(2, Arrays.copyOfRange(hash, 16, 24));
  }

  private void value(FieldDescriptor field) throws IOException {
    int number = field.getNumber();
    switch (field.getType()) {
      case MESSAGE -> {
        if (file && field.isRepeated() && UNITS.contains(field.getMessageType())) {
          unit(field);
        } else {
          nested(field);
        }
      }
      case STRING -> wire.bytes(number, string().getBytes(UTF_8));
      case BYTES -> wire.bytes(number, field.getName().endsWith("_id") ? id(field) : base64());
      case BOOL -> wire.varint(number, bool() ? 1 : 0);
      case ENUM -> wire.varint(number, enumNumber(field));
      case DOUBLE -> wire.fixed(number, Double.doubleToLongBits(fraction()), Long.BYTES);
      case FIXED64 -> wire.fixed(number, integer(true), Long.BYTES);
      case SFIXED64 -> wire.fixed(number, integer(false), Long.BYTES);
      case FIXED32 -> wire.fixed(number, integer(true), Integer.BYTES);
      default -> wire.varint(number, integer(false));
    }
  }

  private void nested(FieldDescriptor field) throws IOException {
    int start = wire.begin(field.getNumber());
    message(field.getMessageType());
    wire.end(start);
  }

  /** In a file, a wrong value costs only the span, scope or resource that holds it. */
  private void unit(FieldDescriptor field) throws IOException {
    int size = wire.out.size();
    int depth =
        parser.getParsingContext().getNestingDepth()
            - (parser.currentToken().isStructStart() ? 1 : 0);
    try {
      nested(field);
    } catch (WrongValueException e) {
      problems.accept(Json.describe(e, parser) + "; left out");
      wire.out.truncate(size);
      while (parser.getParsingContext().getNestingDepth() > depth) {
        parser.nextToken();
      }
    }
  }

  private String string() throws IOException {
    if (parser.currentToken() != JsonToken.VALUE_STRING) {
      throw Json.error(parser, "must be a string");
    }
    return parser.getText();
  }

  private byte[] id(FieldDescriptor field) throws IOException {
    String text = string();
    int length = field.getName().equals("trace_id") ? 16 : 8;
    try {
      boolean base64 = file && text.endsWith("=");
      byte[] id = base64 ? Base64.getDecoder().decode(text) : HexFormat.of().parseHex(text);
      return id.length == length || id.length == 0 ? id : INVALID_ID;
    } catch (IllegalArgumentException e) {
      return INVALID_ID;
    }
  }

  private byte[] base64() throws IOException {
    try {
      return Base64.getDecoder().decode(string().replace('-', '+').replace('_', '/'));
    } catch (IllegalArgumentException e) {
      throw Json.error(parser, "must be base64");
    }
  }

  private boolean bool() throws IOException {
    return switch (parser.getText()) {
      case "true" -> true;
      case "false" -> false;
      default -> throw Json.error(parser, "must be true or false");
    };
  }

  private long enumNumber(FieldDescriptor field) throws IOException {
    EnumValueDescriptor named = field.getEnumType().findValueByName(parser.getText());
    return named != null ? named.getNumber() : integer(false);
  }

  private double fraction() throws IOException {
    try {
      return Double.parseDouble(parser.getText());
    } catch (NumberFormatException e) {
      throw Json.error(parser, "must be a number");
    }
  }

  private long integer(boolean unsigned) throws IOException {
    String text = parser.getText();
    try {
      return unsigned ? Long.parseUnsignedLong(text) : Long.parseLong(text);
    } catch (NumberFormatException notPlain) {
      try {
        // Proto3 JSON also allows 1e9 and 5.0. The length check bounds the work.
        long value = new BigDecimal(text.length() <= 40 ? text : "").longValueExact();
        if (value >= 0 || !unsigned) {
          return value;
        }
        throw Json.error(parser, "must not be negative");
      } catch (NumberFormatException | ArithmeticException e) {
        throw Json.error(parser, "must be a whole number of 64 bits, not " + Excerpts.quote(text));
      }
    }
  }

  private static Map<String, FieldDescriptor> fieldsByName(Descriptor type) {
    Map<String, FieldDescriptor> fields = new HashMap<>();
    for (FieldDescriptor field : type.getFields()) {
      fields.put(field.getJsonName(), field);
      // Not valid OTLP, but ignoring snake case would acknowledge spans and then lose them.
      fields.put(field.getName(), field);
    }
    return fields;
  }
}
