package io.tempotrace.collector.wire;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Flow.Address;
import org.jspecify.annotations.Nullable;

/**
 * The headers of an IP packet, which may be cut anywhere.
 *
 * @param identity the IPv4 id, and TCP's or RoCEv2's sequence numbers: what no switch changes
 * @param payload what there is of the bytes after the TCP or UDP header
 * @param payloadBytes what a UDP header says that they were
 */
public record Packet(Flow flow, int dscp, long identity, Cursor payload, int payloadBytes) {
  public static final int TCP = 6;
  public static final int UDP = 17;
  private static final int ROCE_PORT = 4791;

  /** Null if it is not IP, or is cut before its addresses end; likewise below. */
  public static @Nullable Packet ofEthernet(Cursor in) {
    return in.left() < 14 ? null : ofEtherType(in.skip(12).u16(), in);
  }

  public static @Nullable Packet ofEtherType(int first, Cursor in) {
    int type = first;
    while ((type == 0x8100 || type == 0x88A8 || type == 0x9100) && in.left() >= 4) {
      type = in.skip(2).u16();
    }
    while (type == 0x8847 && in.left() >= 4) {
      type = (in.i32() & 0x100) == 0 ? type : 0x0800; // The last MPLS label.
    }
    return type == 0x0800 || type == 0x86DD ? ofIp(in) : null;
  }

  public static @Nullable Packet ofIp(Cursor in) {
    int first = in.peek(0);
    if (first >>> 28 == 4 && in.left() >= 20) {
      int optionBytes = 4 * (first >>> 24 & 15) - 20;
      int fragment = in.skip(4).i32();
      int protocol = in.i32() >>> 16 & 0xFF;
      Address source = Address.ofV4(in.i32());
      Address destination = Address.ofV4(in.i32());
      boolean hasPorts = (fragment & 0x1FFF) == 0 && optionBytes >= 0 && optionBytes <= in.left();
      return transport(
          source,
          destination,
          protocol,
          first >>> 18 & 63,
          fragment >>> 16,
          hasPorts ? in.skip(optionBytes) : in.upTo(0));
    } else if (first >>> 28 == 6 && in.left() >= 40) {
      int protocol = in.skip(4).i32() >>> 8 & 0xFF;
      Address source = new Address(in.i64(), in.i64());
      Address destination = new Address(in.i64(), in.i64());
      while ((protocol == 0 || protocol == 43 || protocol == 44 || protocol == 60)
          && in.left() >= 8) {
        int header = in.peek(0);
        boolean laterFragment = protocol == 44 && (header & 0xFFF8) != 0;
        in.skip(laterFragment ? in.left() : Math.min(in.left(), 8 + 8 * (header >>> 16 & 0xFF)));
        protocol = header >>> 24;
      }
      return transport(source, destination, protocol, first >>> 22 & 63, 0, in);
    }
    return null;
  }

  /** The same in each hop's report of the packet. */
  public long hash(Flow original) {
    long hash = mix(identity, original.source().high() + 31 * original.destination().high());
    hash = mix(mix(hash, original.source().low()), original.destination().low());
    return mix(
        hash,
        (long) original.protocol() << 32
            | (long) original.sourcePort() << 16
            | original.destinationPort());
  }

  private static Packet transport(
      Address source, Address destination, int protocol, int dscp, long id, Cursor in) {
    int ports = protocol == TCP || protocol == UDP ? in.peek(0) : 0;
    Flow flow = new Flow(source, destination, protocol, ports >>> 16, ports & 0xFFFF);
    long identity = id;
    int headerBytes = in.left();
    int payloadBytes = 0;
    if (protocol == TCP) {
      identity = mix(mix(id, in.peek(4)), in.peek(8));
      headerBytes = Math.max(20, 4 * (in.peek(12) >>> 28));
    } else if (protocol == UDP) {
      headerBytes = 8;
      payloadBytes = Math.max(0, (in.peek(4) >>> 16) - 8);
      if (flow.destinationPort() == ROCE_PORT) {
        // The queue pair and the packet sequence number, without the congestion bits.
        identity = mix(mix(id, in.peek(12) & 0xFF_FFFF), in.peek(16));
      }
    }
    return new Packet(
        flow, dscp, identity, in.skip(Math.min(headerBytes, in.left())), payloadBytes);
  }

  private static long mix(long hash, long value) {
    long mixed = (hash * 31 + value) * 0x9E37_79B9_7F4A_7C15L;
    return mixed ^ mixed >>> 32;
  }
}
