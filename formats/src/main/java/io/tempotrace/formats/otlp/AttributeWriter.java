package io.tempotrace.formats.otlp;

import static io.tempotrace.formats.otlp.WireReader.BYTES;
import static io.tempotrace.formats.otlp.WireReader.FIXED64;
import static io.tempotrace.formats.otlp.WireReader.VARINT;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.formats.text.Excerpts;
import java.util.Arrays;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** Rewrites OTLP {@code KeyValue} messages as the members of a JSON object. */
final class AttributeWriter {
  private static final int STRING_VALUE = 1 << 3 | BYTES;
  private static final int BOOL_VALUE = 2 << 3 | VARINT;
  private static final int INT_VALUE = 3 << 3 | VARINT;
  private static final int DOUBLE_VALUE = 4 << 3 | FIXED64;
  private static final int ARRAY_VALUE = 5 << 3 | BYTES;
  private static final int KVLIST_VALUE = 6 << 3 | BYTES;
  private static final int BYTES_VALUE = 7 << 3 | BYTES;

  private final WireReader in;
  private final ByteSink out;
  private final DecodeLimits limits;
  private final SeenAttributes seen;
  private final ByteSink hiddenTypes = new ByteSink(64);
  private @Nullable Object scalar;
  private @Nullable String hiddenType;

  AttributeWriter(WireReader in, ByteSink out, DecodeLimits limits) {
    this.in = in;
    this.out = out;
    this.limits = limits;
    this.seen = new SeenAttributes(in.bytes);
    resetHiddenTypes();
  }

  /** Writes, as one object, every field with this tag in the message between the two offsets. */
  void object(int from, int end, int attributeTag, @Nullable KnownValues known) {
    out.put('{');
    members(from, end, attributeTag, known, 0);
    out.put('}');
  }

  void resetHiddenTypes() {
    hiddenTypes.truncate(0);
    hiddenTypes.put('{');
  }

  /** The attributes since the last reset whose JSON string is really bytes or a double. */
  @Nullable String hiddenTypes() {
    return hiddenTypes.size() == 1 ? null : new String(hiddenTypes.toArray(), UTF_8) + "}";
  }

  /** Writes the attribute at the cursor into the object that is open. */
  void member(int end, @Nullable KnownValues known, int depth) {
    JsonBytes.separate(out);
    int slot = known == null ? SeenAttributes.NONE : seen.slotOf(in.position, end);
    if (known == null || !seen.repeat(slot, in.position, end, out, known)) {
      convert(end, known, depth, slot);
    }
    in.position = end;
  }

  /** Call when the text that was written is taken back. */
  void forget() {
    seen.clear();
  }

  private void convert(int end, @Nullable KnownValues known, int depth, int slot) {
    int from = in.position;
    int size = end - from;
    int keyFrom = 0;
    int keyTo = 0;
    int valueFrom = 0;
    int valueTo = 0;
    while (in.position < end) {
      int tag = in.tag(end);
      if (tag == (1 << 3 | BYTES)) {
        keyFrom = in.slice(end);
        keyTo = in.position;
      } else if (tag == (2 << 3 | BYTES)) {
        valueFrom = in.slice(end);
        valueTo = in.position;
      } else {
        in.skip(tag, end);
      }
    }
    if (size > limits.attributeBytes()) {
      throw new SpanRefusedException(
          "attribute %s has %d bytes, over the limit of %d"
              .formatted(Excerpts.quote(in.string(keyFrom, keyTo)), size, limits.attributeBytes()));
    }
    int start = out.size();
    JsonBytes.string(out, in.bytes, keyFrom, keyTo);
    out.put(':');
    KnownKey key = known == null ? null : KnownKey.find(in.bytes, keyFrom, keyTo);
    int json = out.size();
    value(valueFrom, valueTo, depth, key != null);
    if (key == KnownKey.PARTICIPANTS && scalar == null) {
      scalar = new String(out.array(), json, out.size() - json, UTF_8);
    }
    if (known != null && key != null && scalar != null) {
      known.put(key, scalar);
    }
    if (hiddenType != null && depth == 0) {
      JsonBytes.separate(hiddenTypes);
      JsonBytes.string(hiddenTypes, in.bytes, keyFrom, keyTo);
      hiddenTypes.put(":\"" + hiddenType + "\"");
    } else if (slot != SeenAttributes.NONE) {
      seen.remember(slot, from, end, start, out.size(), key, scalar);
    }
  }

  private void members(
      int from, int end, int attributeTag, @Nullable KnownValues known, int depth) {
    in.position = from;
    while (in.position < end) {
      int tag = in.tag(end);
      if (tag == attributeTag) {
        member(in.fieldEnd(end), known, depth);
      } else {
        in.skip(tag, end);
      }
    }
  }

  private void value(int from, int end, int depth, boolean keepScalar) {
    int start = out.size();
    scalar = null;
    hiddenType = null;
    in.position = from;
    while (in.position < end) {
      int tag = in.tag(end);
      if (tag >>> 3 <= 7) {
        out.truncate(start); // In a oneof the last field counts.
      }
      switch (tag) {
        case STRING_VALUE -> {
          int text = in.slice(end);
          JsonBytes.string(out, in.bytes, text, in.position);
          scalar = keepScalar ? in.string(text, in.position) : null;
        }
        case BOOL_VALUE -> {
          scalar = in.varint(end) != 0;
          out.put(scalar.toString());
        }
        case INT_VALUE -> {
          long number = in.varint(end);
          JsonBytes.number(out, number);
          scalar = keepScalar ? number : null;
        }
        case DOUBLE_VALUE -> {
          double number = Double.longBitsToDouble(in.fixed64(end));
          JsonBytes.number(out, number);
          scalar = keepScalar ? number : null;
          hiddenType = Double.isFinite(number) ? null : "double";
        }
        case BYTES_VALUE -> {
          int bytes = in.slice(end);
          String base64 =
              Base64.getEncoder().encodeToString(Arrays.copyOfRange(in.bytes, bytes, in.position));
          out.put("\"" + base64 + "\"");
          scalar = base64;
          hiddenType = "bytes";
        }
        case ARRAY_VALUE, KVLIST_VALUE -> container(tag, in.fieldEnd(end), depth + 1);
        default -> in.skip(tag, end);
      }
    }
    if (out.size() == start) {
      out.put("null");
    }
  }

  private void container(int containerTag, int end, int depth) {
    if (depth > DecodeLimits.NESTING) {
      throw new SpanRefusedException(
          "an attribute nests deeper than the limit of " + DecodeLimits.NESTING);
    }
    if (containerTag == KVLIST_VALUE) {
      out.put('{');
      members(in.position, end, 1 << 3 | BYTES, null, depth);
      out.put('}');
    } else {
      out.put('[');
      while (in.position < end) {
        int tag = in.tag(end);
        if (tag == (1 << 3 | BYTES)) {
          int elementEnd = in.fieldEnd(end);
          JsonBytes.separate(out);
          value(in.position, elementEnd, depth, false);
        } else {
          in.skip(tag, end);
        }
      }
      out.put(']');
    }
    scalar = null;
    hiddenType = null;
  }
}
