package io.tempotrace.formats.otlp;

import static io.tempotrace.formats.otlp.WireReader.BYTES;
import static io.tempotrace.formats.otlp.WireReader.FIXED32;
import static io.tempotrace.formats.otlp.WireReader.FIXED64;
import static io.tempotrace.formats.otlp.WireReader.VARINT;

import io.tempotrace.core.batch.ByteSink;
import java.util.HexFormat;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Rewrites the side messages of OTLP (resource, scope, event, link) as JSON objects. */
final class DetailWriter {
  /** A message's attribute field, and the JSON names of its other fields by tag. */
  record Shape(int attributeTag, Map<Integer, String> names) {}

  static final Shape RESOURCE =
      new Shape(1 << 3 | BYTES, Map.of(2 << 3 | VARINT, "dropped_attributes"));
  static final Shape SCOPE =
      new Shape(
          3 << 3 | BYTES,
          Map.of(
              1 << 3 | BYTES,
              "name",
              2 << 3 | BYTES,
              "version",
              4 << 3 | VARINT,
              "dropped_attributes"));
  static final Shape EVENT =
      new Shape(
          3 << 3 | BYTES,
          Map.of(
              1 << 3 | FIXED64,
              "time_ns",
              2 << 3 | BYTES,
              "name",
              4 << 3 | VARINT,
              "dropped_attributes"));
  static final Shape LINK =
      new Shape(
          4 << 3 | BYTES,
          Map.of(
              1 << 3 | BYTES, "trace_id",
              2 << 3 | BYTES, "span_id",
              3 << 3 | BYTES, "trace_state",
              5 << 3 | VARINT, "dropped_attributes",
              6 << 3 | FIXED32, "flags"));

  private final WireReader in;
  private final ByteSink out;
  private final AttributeWriter attributes;

  /** The ids of the link written last, in hex. */
  String linkedTrace = "";

  String linkedSpan = "";

  DetailWriter(WireReader in, ByteSink out, AttributeWriter attributes) {
    this.in = in;
    this.out = out;
    this.attributes = attributes;
  }

  /**
   * Writes the message's members into the object that is open, and leaves the cursor at its end.
   */
  void members(Shape shape, int from, int end, @Nullable KnownValues known) {
    linkedTrace = "";
    linkedSpan = "";
    in.position = from;
    while (in.position < end) {
      int tag = in.tag(end);
      String name = shape.names().get(tag);
      if (name == null) {
        in.skip(tag, end);
        continue;
      }
      JsonBytes.member(out, name);
      switch (tag & 7) {
        case VARINT -> JsonBytes.number(out, in.varint(end));
        case FIXED32 -> JsonBytes.number(out, Integer.toUnsignedLong(in.fixed32(end)));
        case FIXED64 -> out.put("\"" + Long.toUnsignedString(in.fixed64(end)) + "\"");
        default -> text(name, in.slice(end));
      }
    }
    JsonBytes.member(out, "attributes");
    attributes.resetHiddenTypes();
    attributes.object(from, end, shape.attributeTag(), known);
    String hiddenTypes = attributes.hiddenTypes();
    if (hiddenTypes != null) {
      JsonBytes.member(out, "attribute_types");
      out.put(hiddenTypes);
    }
  }

  private void text(String name, int from) {
    switch (name) {
      case "trace_id" -> linkedTrace = hex(from);
      case "span_id" -> linkedSpan = hex(from);
      default -> JsonBytes.string(out, in.bytes, from, in.position);
    }
  }

  private String hex(int from) {
    String hex = HexFormat.of().formatHex(in.bytes, from, in.position);
    out.put("\"" + hex + "\"");
    return hex;
  }
}
