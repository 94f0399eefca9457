package io.tempotrace.store.search;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.batch.Needle;
import java.io.IOException;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Whether stored JSON has an attribute with this value. A string or a whole number is compared as
 * text, and a fraction, a list or a map by what it means.
 */
public final class AttributeMatch {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(com.fasterxml.jackson.databind.DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
  private static final Pattern ESCAPED = Pattern.compile("[\"\\\\\\x00-\\x1f]");
  private static final byte[] ATTRIBUTES = "attributes".getBytes(UTF_8);

  private final String key;
  private final String value;
  private final byte[] keyBytes;
  private final byte[] valueBytes;

  /** The value as JSON, if that has other spellings. */
  private final @Nullable JsonNode meaning;

  /**
   * Every text that matches holds one of these. Looking for them spares walking nearly all others.
   */
  private final Needle[] clues;

  public AttributeMatch(String key, String value) {
    this.key = key;
    this.value = value;
    this.keyBytes = key.getBytes(UTF_8);
    this.valueBytes = value.getBytes(UTF_8);
    this.meaning =
        value.matches("(?s)[\\[{].*|-?[0-9]+[.eE].*")
            ? parse(valueBytes, 0, valueBytes.length)
            : null;
    this.clues = cluesTo(key, value, meaning != null).map(Needle::new).toArray(Needle[]::new);
  }

  public String key() {
    return key;
  }

  public String value() {
    return value;
  }

  boolean inAttributes(byte[] json, int offset, int length) {
    return hasClue(json, offset, offset + length) && inObject(json, offset, offset + length);
  }

  boolean inResource(byte[] json, int offset, int length) {
    int end = offset + length;
    int attributes = hasClue(json, offset, end) ? valueOf(ATTRIBUTES, json, offset, end) : -1;
    return attributes >= 0 && inObject(json, attributes, end);
  }

  private static Stream<String> cluesTo(String key, String value, boolean respelt) {
    String member = '"' + key + "\":";
    String quoted = member + '"' + value + '"';
    if (ESCAPED.matcher(key).find()) {
      return Stream.of(":");
    } else if (respelt || ESCAPED.matcher(value).find()) {
      return Stream.of(member);
    }
    return value.matches("-?[0-9]+|true|false")
        ? Stream.of(member + value, quoted)
        : Stream.of(quoted);
  }

  private boolean hasClue(byte[] json, int from, int to) {
    for (Needle clue : clues) {
      if (clue.isIn(json, from, to)) {
        return true;
      }
    }
    return false;
  }

  private boolean inObject(byte[] json, int from, int to) {
    int at = valueOf(keyBytes, json, from, to);
    if (at < 0) {
      return false;
    }
    int end = skip(json, at, to);
    if (json[at] == '"') {
      return spells(valueBytes, json, at, end);
    } else if (meaning != null) {
      return meaning.equals(parse(json, at, end));
    }
    return json[at] != 'n' && Arrays.equals(json, at, end, valueBytes, 0, valueBytes.length);
  }

  /**
   * Where the value of the object's first member with this name starts, or -1. Our JSON has no
   * spaces.
   */
  private static int valueOf(byte[] name, byte[] json, int from, int to) {
    if (from >= to || json[from] != '{') {
      return -1;
    }
    for (int at = from + 1; at < to && json[at] == '"'; ) {
      int colon = skip(json, at, to);
      if (colon + 1 < to && spells(name, json, at, colon)) {
        return colon + 1;
      }
      int end = skip(json, colon + 1, to);
      at = end < to && json[end] == ',' ? end + 1 : to;
    }
    return -1;
  }

  /** The end of the value that starts here. */
  private static int skip(byte[] json, int from, int to) {
    int depth = 0;
    for (int at = from; at < to; at++) {
      byte next = json[at];
      if (next == '"') {
        for (at++; at < to && json[at] != '"'; at++) {
          at += json[at] == '\\' ? 1 : 0;
        }
        if (depth == 0) {
          return Math.min(at + 1, to);
        }
      } else if (next == '{' || next == '[') {
        depth++;
      } else if ((next == '}' || next == ']') ? depth-- == 0 : next == ',' && depth == 0) {
        return at;
      }
    }
    return to;
  }

  private static boolean spells(byte[] text, byte[] json, int from, int to) {
    if (to - from - 2 < text.length) {
      return false;
    }
    for (int at = from; at < to; at++) {
      if (json[at] == '\\') {
        JsonNode string = parse(json, from, to);
        return string != null && Arrays.equals(string.asText().getBytes(UTF_8), text);
      }
    }
    return Arrays.equals(json, from + 1, to - 1, text, 0, text.length);
  }

  private static @Nullable JsonNode parse(byte[] json, int from, int to) {
    try {
      return JSON.readTree(json, from, to - from);
    } catch (IOException notJson) {
      return null;
    }
  }
}
