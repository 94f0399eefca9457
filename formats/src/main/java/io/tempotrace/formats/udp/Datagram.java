package io.tempotrace.formats.udp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.udp.DatagramKey;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.core.udp.Sender;
import java.nio.ByteBuffer;

/**
 * A datagram whose header and record lengths are sound. It is a view of the receiver's buffer.
 *
 * @param sequence how many records the sender sent before these
 * @param recordsAt the offset of the first record
 */
public record Datagram(
    ByteBuffer bytes,
    boolean tagged,
    Sender sender,
    long sequence,
    long sentNs,
    int count,
    int recordsAt) {
  private static final long MAX_NUMBER = 1L << 62;

  /**
   * Reads a buffer that wraps a whole array, from 0 to its limit, or throws {@link
   * BadDatagramException}.
   */
  public static Datagram parse(ByteBuffer in) {
    int size = in.limit();
    if (size <= Datagrams.AT_VERSION || in.getShort(0) != Datagrams.MAGIC) {
      throw malformed("it does not start with TT");
    } else if (in.get(Datagrams.AT_VERSION) != Datagrams.VERSION) {
      throw new BadDatagramException(BadDatagramException.Fault.VERSION, "only version 1 is read");
    } else if (size < Datagrams.AT_NAMES || size < unsigned16(in, Datagrams.AT_LENGTH)) {
      throw new BadDatagramException(
          BadDatagramException.Fault.TRUNCATED, "it is shorter than its length field says");
    } else if (size > unsigned16(in, Datagrams.AT_LENGTH)) {
      throw malformed("it is longer than its length field says");
    } else if ((in.get(Datagrams.AT_FLAGS) & ~Datagrams.FLAG_TAGGED) != 0) {
      throw malformed("it has unknown flags");
    }
    boolean tagged = in.get(Datagrams.AT_FLAGS) == Datagrams.FLAG_TAGGED;
    int end = size - (tagged ? DatagramKey.TAG_BYTES : 0);
    Sender sender = sender(in.position(Datagrams.AT_NAMES), end);
    Datagram datagram =
        new Datagram(
            in,
            tagged,
            sender,
            in.getLong(Datagrams.AT_SEQUENCE),
            in.getLong(Datagrams.AT_SENT),
            unsigned16(in, Datagrams.AT_COUNT),
            in.position());
    // Small enough that sums and differences do not overflow.
    if (datagram.sequence >>> 48 != 0
        || datagram.sentNs < 0
        || datagram.sentNs >= MAX_NUMBER
        || sender.startedNs() < 0) {
      throw malformed("its sequence number or one of its times is out of range");
    }
    datagram.checkRecords(end);
    return datagram;
  }

  public int typeAt(int record) {
    return bytes.get(record);
  }

  /** The offset that follows the record at this one. */
  public int after(int record) {
    return record + unsigned16(bytes, record + 2);
  }

  private void checkRecords(int end) {
    int at = recordsAt;
    for (int i = 0; i < count; i++) {
      if (at + Datagrams.RECORD_HEAD_BYTES > end || after(at) < at + Datagrams.RECORD_HEAD_BYTES) {
        throw malformed("its records are fewer than its count, or one has a wrong length");
      }
      at = after(at);
    }
    if (at != end) {
      throw malformed("its records' lengths do not add up to its own");
    }
  }

  private static Sender sender(ByteBuffer in, int end) {
    try {
      return new Sender(
          Byte.toUnsignedInt(in.get(Datagrams.AT_TENANT)),
          in.getLong(Datagrams.AT_SENDER),
          in.getLong(Datagrams.AT_STARTED),
          in.get(Datagrams.AT_DC),
          name(in, end),
          name(in, end),
          name(in, end));
    } catch (IllegalArgumentException e) {
      throw malformed(String.valueOf(e.getMessage()));
    }
  }

  private static String name(ByteBuffer in, int end) {
    int from = in.position() + 1;
    int length = from > end ? 0 : Byte.toUnsignedInt(in.get());
    if (from + length > end) {
      throw malformed("its node, service and rack names pass its end");
    }
    in.position(from + length);
    return length == 0 ? "" : new String(in.array(), in.arrayOffset() + from, length, UTF_8);
  }

  private static int unsigned16(ByteBuffer in, int at) {
    return Short.toUnsignedInt(in.getShort(at));
  }

  private static BadDatagramException malformed(String why) {
    return new BadDatagramException(BadDatagramException.Fault.MALFORMED, why);
  }
}
