package io.tempotrace.collector.capture;

import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.Packet;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;

/** Gathers datagrams into a pcap of their own, so that a large capture can travel in pieces. */
public final class CaptureWriter {
  private static final int HEADER_BYTES = 48;

  private final ByteArrayOutputStream records = new ByteArrayOutputStream();

  public void add(Cursor payload, Address source, long timeNs) {
    int length = HEADER_BYTES + payload.left();
    records.writeBytes(
        ByteBuffer.allocate(16 + length)
            .putInt((int) (timeNs / 1_000_000_000))
            .putInt((int) (timeNs % 1_000_000_000))
            .putInt(length)
            .putInt(length)
            // IPv6 holds both kinds of address.
            .putInt(6 << 28)
            .putInt((payload.left() + 8) << 16 | Packet.UDP << 8)
            .putLong(source.high())
            .putLong(source.low())
            .putLong(0)
            .putLong(1)
            .putInt(CapturedReports.INT_PORT)
            .putInt((payload.left() + 8) << 16)
            .put(payload.copy())
            .array());
  }

  public int bytes() {
    return records.size();
  }

  /** A file of all that was added since the last call. */
  public byte[] take() {
    byte[] file =
        ByteBuffer.allocate(24 + records.size())
            .putInt(CaptureFile.PCAP_NS)
            .putInt(0x0002_0004)
            .putLong(0)
            .putInt(1 << 18)
            .putInt(CapturedReports.RAW_IP)
            .put(records.toByteArray())
            .array();
    records.reset();
    return file;
  }
}
