package io.tempotrace.core.udp;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Packs one sender's records into numbered datagrams. For one thread. */
public final class DatagramWriter {
  private final ByteBuffer out = ByteBuffer.allocate(Datagrams.MAX_BYTES);
  private final @Nullable DatagramKey key;
  private final int tagBytes;
  private final int limitBytes;
  private final int headerBytes;
  private final LongSupplier nowNs;
  private final Consumer<byte[]> send;
  private long sequence;
  private int count;

  /**
   * Starts at sequence number 0.
   *
   * @param token null for a gateway that has none
   * @param limitBytes of a datagram; a larger record travels alone
   * @param nowNs UTC
   */
  public DatagramWriter(
      Sender sender,
      @Nullable String token,
      int limitBytes,
      LongSupplier nowNs,
      Consumer<byte[]> send) {
    this.key = token == null ? null : DatagramKey.of(token);
    this.tagBytes = token == null ? 0 : DatagramKey.TAG_BYTES;
    this.limitBytes = Math.min(limitBytes, Datagrams.MAX_BYTES);
    this.nowNs = nowNs;
    this.send = send;
    out.putShort(Datagrams.MAGIC)
        .put((byte) Datagrams.VERSION)
        .put((byte) (token == null ? 0 : Datagrams.FLAG_TAGGED))
        .position(Datagrams.AT_TENANT)
        .put((byte) sender.tenant())
        .put((byte) sender.dc())
        .putLong(sender.id())
        .putLong(sender.startedNs())
        .position(Datagrams.AT_NAMES);
    Datagrams.putName(out, sender.node());
    Datagrams.putName(out, sender.service());
    Datagrams.putName(out, sender.rack());
    headerBytes = out.position();
  }

  public void add(SpanRecord span) {
    makeRoom(span.size());
    span.write(out);
  }

  public void add(CollectiveRecord collective) {
    makeRoom(CollectiveRecord.BYTES);
    collective.write(out);
  }

  /** Accounts for records that the sender had to drop, so that the gateway shows them as lost. */
  public void skip(long records) {
    if (records < 0) {
      throw new IllegalArgumentException("cannot skip " + records + " records");
    }
    if (count > 0) {
      flush();
    }
    sequence += records;
  }

  /** Sends what was added; with nothing added, that is a heartbeat. */
  public void flush() {
    int length = out.position() + tagBytes;
    out.putShort(Datagrams.AT_LENGTH, (short) length)
        .putShort(Datagrams.AT_COUNT, (short) count)
        .putLong(Datagrams.AT_SEQUENCE, sequence)
        .putLong(Datagrams.AT_SENT, nowNs.getAsLong());
    byte[] datagram = Arrays.copyOf(out.array(), length);
    if (key != null) {
      key.sign(datagram, length);
    }
    // Before sending, so that the records of a send that fails show as lost.
    sequence += count;
    count = 0;
    out.position(headerBytes);
    send.accept(datagram);
  }

  private void makeRoom(int bytes) {
    if (headerBytes + bytes + tagBytes > Datagrams.MAX_BYTES) {
      throw new IllegalArgumentException(
          "a record of " + bytes + " bytes does not fit a datagram; send it over OTLP");
    }
    if (count > 0 && out.position() + bytes + tagBytes > limitBytes) {
      flush();
    }
    count++;
  }
}
