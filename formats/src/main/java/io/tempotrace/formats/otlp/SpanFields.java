package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Json;
import java.io.IOException;

/**
 * Writes the fields of one OTLP span after another. A profile has millions of attributes, and
 * protobuf's builders cost more than parsing them. For one thread.
 */
public final class SpanFields {
  private static final int TRACE_ID = 1;
  private static final int SPAN_ID = 2;
  private static final int PARENT_ID = 4;
  private static final int NAME = 5;
  private static final int START = 7;
  private static final int END = 8;
  private static final int ATTRIBUTE = 9;
  private static final int LINK = 13;
  private static final int LINK_ATTRIBUTE = 4;

  private static final int KEY = 1;
  private static final int VALUE = 2;
  private static final int ELEMENT = 1;
  private static final int STRING = 1;
  private static final int BOOL = 2;
  private static final int INT = 3;
  private static final int DOUBLE = 4;
  private static final int ARRAY = 5;
  private static final int MEMBERS = 6;

  private final WireWriter wire = new WireWriter();
  private int attributeField = ATTRIBUTE;
  private int linkStart;

  public void ids(TraceId trace, long spanId) {
    int start = wire.begin(TRACE_ID);
    bigEndian(trace.high());
    bigEndian(trace.low());
    wire.end(start);
    id(SPAN_ID, spanId);
  }

  public void parent(long spanId) {
    id(PARENT_ID, spanId);
  }

  public void nameAndTimes(String name, long startNs, long endNs) {
    text(NAME, name);
    wire.fixed(START, startNs, Long.BYTES);
    wire.fixed(END, endNs, Long.BYTES);
  }

  public void attribute(String key, String value) {
    int pair = beginPair(attributeField, key);
    int any = wire.begin(VALUE);
    text(STRING, value);
    wire.end(any);
    wire.end(pair);
  }

  public void attribute(String key, long value) {
    varintAttribute(key, INT, value);
  }

  public void attribute(String key, boolean value) {
    varintAttribute(key, BOOL, value ? 1 : 0);
  }

  /** The JSON value at the parser's current token, typed as by {@link Attributes#fromJson}. */
  public void attribute(String key, JsonParser json) throws IOException {
    pair(attributeField, key, json);
  }

  /** Attributes are the link's until {@link #endLink}. */
  public void beginLink(TraceId trace, long spanId) {
    linkStart = wire.begin(LINK);
    ids(trace, spanId);
    attributeField = LINK_ATTRIBUTE;
  }

  public void endLink() {
    wire.end(linkStart);
    attributeField = ATTRIBUTE;
  }

  /** Adds fields that were encoded earlier. */
  public void append(byte[] fields) {
    wire.out.put(fields, 0, fields.length);
  }

  /** All that was written since the last call. */
  public byte[] take() {
    byte[] fields = wire.out.toArray();
    wire.out.truncate(0);
    return fields;
  }

  private void varintAttribute(String key, int type, long value) {
    int pair = beginPair(attributeField, key);
    int any = wire.begin(VALUE);
    wire.varint(type, value);
    wire.end(any);
    wire.end(pair);
  }

  private void pair(int field, String key, JsonParser json) throws IOException {
    int pair = beginPair(field, key);
    value(VALUE, json);
    wire.end(pair);
  }

  private int beginPair(int field, String key) {
    int pair = wire.begin(field);
    text(KEY, key);
    return pair;
  }

  private void value(int field, JsonParser json) throws IOException {
    int any = wire.begin(field);
    switch (json.currentToken()) {
      case VALUE_TRUE, VALUE_FALSE -> wire.varint(BOOL, json.getBooleanValue() ? 1 : 0);
      case VALUE_NUMBER_FLOAT ->
          wire.fixed(DOUBLE, Double.doubleToRawLongBits(json.getDoubleValue()), Long.BYTES);
      case VALUE_NUMBER_INT -> {
        if (json.getNumberType() == JsonParser.NumberType.BIG_INTEGER) {
          text(STRING, json.getText());
        } else {
          wire.varint(INT, json.getLongValue());
        }
      }
      case VALUE_STRING -> text(STRING, json.getText());
      case START_ARRAY -> {
        int array = wire.begin(ARRAY);
        while (json.nextToken() != JsonToken.END_ARRAY) {
          value(ELEMENT, json);
        }
        wire.end(array);
      }
      case START_OBJECT -> {
        int members = wire.begin(MEMBERS);
        for (String name; (name = Json.nextMember(json)) != null; ) {
          pair(ELEMENT, name, json);
        }
        wire.end(members);
      }
      default -> {}
    }
    wire.end(any);
  }

  private void text(int field, String value) {
    wire.bytes(field, value.getBytes(UTF_8));
  }

  private void id(int field, long spanId) {
    int start = wire.begin(field);
    bigEndian(spanId);
    wire.end(start);
  }

  private void bigEndian(long value) {
    int at = wire.out.extend(Long.BYTES);
    byte[] bytes = wire.out.array();
    for (int i = 0; i < Long.BYTES; i++) {
      bytes[at + i] = (byte) (value >>> (56 - 8 * i));
    }
  }
}
