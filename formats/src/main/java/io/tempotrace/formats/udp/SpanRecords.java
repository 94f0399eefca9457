package io.tempotrace.formats.udp;

import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.SpanRows;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes one tenant's span records into a batch. For one thread. */
@SuppressWarnings("ByteBufferBackingArray") // A datagram starts at its array's first byte.
public final class SpanRecords {
  private static final List<SpanRows.Key> KEYS =
      Datagrams.KEYS.stream().map(SpanRows.Key::of).toList();

  private final SpanRows rows;
  private @Nullable Sender origin;

  /** The context must be pinned to the tenant. */
  public SpanRecords(DecodeContext context) {
    rows = new SpanRows(context);
  }

  /** Adds the span record at this offset. Returns why it was rejected, or null if it was not. */
  public @Nullable String add(Datagram datagram, int at) {
    Sender sender = datagram.sender();
    if (!sender.equals(origin)) {
      origin = sender;
      rows.resource(sender.service(), sender.node(), sender.rack(), sender.dc());
    }
    ByteBuffer in =
        datagram
            .bytes()
            .duplicate()
            .limit(datagram.after(at))
            .position(at + Datagrams.RECORD_HEAD_BYTES);
    int codes = Byte.toUnsignedInt(in.get(at + 1));
    try {
      rows.begin(
          in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
      int name = skip(in, Byte.toUnsignedInt(in.get()));
      int nameEnd = in.position();
      while (in.hasRemaining()) {
        field(in);
      }
      return rows.finish(in.array(), name, nameEnd, codes & 15, codes >> 4);
    } catch (BufferUnderflowException e) {
      return rows.abandon("a field passes the end of the record");
    } catch (IllegalArgumentException | MalformedHeaderException e) {
      return rows.abandon(String.valueOf(e.getMessage()));
    }
  }

  public long bytes() {
    return rows.bytes();
  }

  /** All that was added since the last call. */
  public DecodedRequest take() {
    origin = null;
    return rows.take();
  }

  private void field(ByteBuffer in) throws MalformedHeaderException {
    int type = Byte.toUnsignedInt(in.get());
    switch (type) {
      case Datagrams.FIELD_BOOLEAN -> rows.flag(key(in), in.get() != 0);
      case Datagrams.FIELD_INT32 -> rows.integer(key(in), in.getInt());
      case Datagrams.FIELD_INT64 -> rows.integer(key(in), in.getLong());
      case Datagrams.FIELD_DOUBLE -> rows.real(key(in), in.getDouble());
      case Datagrams.FIELD_TEXT ->
          rows.text(
              key(in), in.array(), skip(in, Short.toUnsignedInt(in.getShort())), in.position());
      case Datagrams.FIELD_EXT -> {
        byte[] header = new byte[Byte.toUnsignedInt(in.get())];
        in.get(header);
        rows.ext(header);
      }
      case Datagrams.FIELD_LINK ->
          rows.link(
              coded(Datagrams.EDGES, Byte.toUnsignedInt(in.get()), "link kind"), in.getLong());
      default -> throw new IllegalArgumentException("it has a field of the unknown type " + type);
    }
  }

  private static SpanRows.Key key(ByteBuffer in) {
    int code = Byte.toUnsignedInt(in.get());
    return code == 0
        ? SpanRows.Key.of(in.array(), skip(in, Byte.toUnsignedInt(in.get())), in.position())
        : coded(KEYS, code - 1, "key code");
  }

  private static <T> T coded(List<T> choices, int place, String what) {
    if (place >= choices.size()) {
      throw new IllegalArgumentException("it has an unknown " + what);
    }
    return choices.get(place);
  }

  /** Steps over so many bytes, and returns their offset. */
  private static int skip(ByteBuffer in, int length) {
    if (length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    return in.position(in.position() + length).position() - length;
  }
}
