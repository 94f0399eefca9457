package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.text.Json;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;

/** Writes JSON as a stream, so that a large answer is never held whole. */
public final class JsonOutput {
  /** The largest integer that JavaScript holds exactly. */
  private static final long MAX_EXACT = 1L << 53;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .disable(StreamWriteFeature.AUTO_CLOSE_CONTENT)
          .disable(StreamWriteFeature.FLUSH_PASSED_TO_STREAM)
          .enable(StreamWriteFeature.WRITE_BIGDECIMAL_AS_PLAIN)
          .build();

  public interface Content {
    void writeTo(JsonGenerator out) throws IOException;
  }

  public interface Members<T> {
    void write(T item) throws IOException;
  }

  private JsonOutput() {}

  public static void write(OutputStream target, Content content) throws IOException {
    try (JsonGenerator out = FACTORY.createGenerator(target)) {
      content.writeTo(out);
    }
  }

  public static byte[] bytes(Content content) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      write(bytes, content);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** An array with one object for each item. */
  public static <T> void objects(
      JsonGenerator out, String name, Iterable<T> items, Members<T> members) throws IOException {
    out.writeArrayFieldStart(name);
    for (T item : items) {
      out.writeStartObject();
      members.write(item);
      out.writeEndObject();
    }
    out.writeEndArray();
  }

  public static boolean isExact(long value) {
    return value >= -MAX_EXACT && value <= MAX_EXACT;
  }

  /** A timestamp or counter: always a decimal string. */
  public static void wide(JsonGenerator out, String name, long value) throws IOException {
    out.writeStringField(name, Long.toString(value));
  }

  /** A number, unless it is too large to stay exact as one. */
  public static void number(JsonGenerator out, String name, long value) throws IOException {
    if (isExact(value)) {
      out.writeNumberField(name, value);
    } else {
      wide(out, name, value);
    }
  }

  /** As {@link #number}, or null where the value is not known. */
  public static void numberIf(JsonGenerator out, String name, boolean known, long value)
      throws IOException {
    if (known) {
      number(out, name, value);
    } else {
      out.writeNullField(name);
    }
  }

  /** As {@link #number}, with -1 as null. */
  public static void optional(JsonGenerator out, String name, long value) throws IOException {
    numberIf(out, name, value != Span.ABSENT, value);
  }

  /** Copies stored JSON, with the integers that JavaScript would round as decimal strings. */
  public static void embed(JsonGenerator out, String json) throws IOException {
    try (JsonParser in = Json.FILES.createParser(json)) {
      for (JsonToken token; (token = in.nextToken()) != null; ) {
        if (token == JsonToken.VALUE_NUMBER_INT
            && (in.getNumberType() == JsonParser.NumberType.BIG_INTEGER
                || !isExact(in.getLongValue()))) {
          out.writeString(in.getText());
        } else {
          out.copyCurrentEvent(in);
        }
      }
    }
  }
}
