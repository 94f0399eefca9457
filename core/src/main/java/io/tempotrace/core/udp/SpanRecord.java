package io.tempotrace.core.udp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.TraceId;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes one span record at a time; {@link #begin} starts the next. For one thread. What does not
 * fit is an {@link IllegalArgumentException}, and is never cut.
 */
public final class SpanRecord {
  private static final List<SpanKind> KINDS =
      List.of(
          SpanKind.INTERNAL,
          SpanKind.SERVER,
          SpanKind.CLIENT,
          SpanKind.PRODUCER,
          SpanKind.CONSUMER);
  private static final int STATUS_ERROR = 2 << 4;
  private static final Map<String, Integer> CODES =
      IntStream.range(0, Datagrams.KEYS.size())
          .boxed()
          .collect(Collectors.toMap(Datagrams.KEYS::get, place -> place + 1));

  private ByteBuffer out = ByteBuffer.allocate(512);

  /** Times are UTC. The parent is 0 for a root. */
  public SpanRecord begin(
      TraceId trace, long spanId, long parentId, String name, long startNs, long endNs) {
    out.clear()
        .put((byte) Datagrams.RECORD_SPAN)
        .put((byte) 0)
        .putShort((short) 0)
        .putLong(trace.high())
        .putLong(trace.low())
        .putLong(spanId)
        .putLong(parentId)
        .putLong(startNs)
        .putLong(endNs);
    Datagrams.putName(out, name);
    return this;
  }

  public SpanRecord kind(SpanKind kind) {
    out.put(1, (byte) ((out.get(1) & 0xF0) | (KINDS.indexOf(kind) + 1)));
    return this;
  }

  public SpanRecord failed() {
    out.put(1, (byte) (out.get(1) | STATUS_ERROR));
    return this;
  }

  public SpanRecord ext(TtExt header) {
    byte[] bytes = TtExtCodec.encode(header);
    field(Datagrams.FIELD_EXT, 0).put((byte) bytes.length).put(bytes);
    return this;
  }

  /** A link to another span of the same trace. */
  public SpanRecord link(Dependency.Kind edge, long spanId) {
    field(Datagrams.FIELD_LINK, 0).put((byte) Datagrams.EDGES.indexOf(edge)).putLong(spanId);
    return this;
  }

  public SpanRecord flag(String key, boolean value) {
    attribute(Datagrams.FIELD_BOOLEAN, key, 0).put((byte) (value ? 1 : 0));
    return this;
  }

  public SpanRecord integer(String key, long value) {
    if (value == (int) value) {
      attribute(Datagrams.FIELD_INT32, key, 0).putInt((int) value);
    } else {
      attribute(Datagrams.FIELD_INT64, key, 0).putLong(value);
    }
    return this;
  }

  public SpanRecord real(String key, double value) {
    attribute(Datagrams.FIELD_DOUBLE, key, 0).putDouble(value);
    return this;
  }

  public SpanRecord text(String key, String value) {
    byte[] bytes = value.getBytes(UTF_8);
    attribute(Datagrams.FIELD_TEXT, key, bytes.length).putShort((short) bytes.length).put(bytes);
    return this;
  }

  int size() {
    return out.position();
  }

  void write(ByteBuffer datagram) {
    datagram.put(out.putShort(2, (short) size()).array(), 0, size());
  }

  private ByteBuffer attribute(int type, String key, int textBytes) {
    int code = CODES.getOrDefault(key, 0);
    field(type, textBytes).put((byte) code);
    if (code == 0) {
      Datagrams.putName(out, key);
    }
    return out;
  }

  private ByteBuffer field(int type, int textBytes) {
    if (size() + (long) textBytes > Datagrams.MAX_BYTES) {
      throw new IllegalArgumentException("the span does not fit a datagram; send it over OTLP");
    }
    int most = textBytes + Datagrams.MAX_NAME_BYTES + 16;
    if (out.remaining() < most) {
      out = ByteBuffer.allocate(2 * (size() + most)).put(out.flip());
    }
    return out.put((byte) type);
  }
}
