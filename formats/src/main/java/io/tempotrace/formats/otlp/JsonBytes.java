package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import io.tempotrace.core.batch.ByteSink;
import java.util.Arrays;
import java.util.HexFormat;

/** Writes JSON and plain text as valid UTF-8, from bytes that may not be. */
final class JsonBytes {
  private static final boolean[] PLAIN = new boolean[256];

  static {
    Arrays.fill(PLAIN, ' ', 128, true);
    PLAIN['"'] = false;
    PLAIN['\\'] = false;
  }

  private JsonBytes() {}

  static void string(ByteSink out, byte[] source, int from, int to) {
    if (isPlain(source, from, to)) {
      int length = to - from;
      int at = out.extend(length + 2);
      byte[] target = out.array();
      target[at] = '"';
      System.arraycopy(source, from, target, at + 1, length);
      target[at + length + 1] = '"';
    } else {
      escaped(out, repaired(source, from, to));
    }
  }

  /** Text outside JSON: unescaped, but still valid UTF-8. */
  static void text(ByteSink out, byte[] source, int from, int to) {
    if (isPlain(source, from, to)) {
      out.put(source, from, to - from);
    } else {
      byte[] valid = repaired(source, from, to);
      out.put(valid, 0, valid.length);
    }
  }

  static void number(ByteSink out, long value) {
    int at = out.extend(20);
    out.truncate(NumberOutput.outputLong(value, out.array(), at));
  }

  /** JSON has no NaN or infinity, so those are strings, as in OTLP/JSON. */
  static void number(ByteSink out, double value) {
    out.put(Double.isFinite(value) ? NumberOutput.toString(value, true) : "\"" + value + "\"");
  }

  /** Writes a comma, unless an object or array has only just been opened. */
  static void separate(ByteSink out) {
    byte last = out.array()[out.size() - 1];
    if (last != '{' && last != '[') {
      out.put(',');
    }
  }

  static void member(ByteSink out, String name) {
    separate(out);
    out.put('"');
    out.put(name);
    out.put("\":");
  }

  private static boolean isPlain(byte[] source, int from, int to) {
    for (int i = from; i < to; i++) {
      if (!PLAIN[source[i] & 0xFF]) {
        return false;
      }
    }
    return true;
  }

  // Some exporters cut strings inside a character, and one bad byte would make a segment
  // unreadable.
  private static byte[] repaired(byte[] source, int from, int to) {
    return new String(source, from, to - from, UTF_8).getBytes(UTF_8);
  }

  private static void escaped(ByteSink out, byte[] text) {
    out.put('"');
    for (byte b : text) {
      if (b < 0 || PLAIN[b]) {
        out.put(b);
      } else {
        out.put(
            switch (b) {
              case '"' -> "\\\"";
              case '\\' -> "\\\\";
              case '\n' -> "\\n";
              case '\t' -> "\\t";
              default -> "\\u00" + HexFormat.of().toHexDigits(b);
            });
      }
    }
    out.put('"');
  }
}
