package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report.Format;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.MalformedReportException;
import io.tempotrace.collector.wire.Packet;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads Telemetry Report v2.0, v1.0 and v0.5. */
final class TelemetryReports {
  private static final int TO_THE_END = 255;

  private final StackMarks marks;

  TelemetryReports(StackMarks marks) {
    this.marks = marks;
  }

  void read(Cursor in, Envelope out) {
    int first = in.i32();
    switch (first >>> 28) {
      case 2 -> {
        out.from(Format.V2_0, in.u32(), first >>> 22 & 63, first & 0x3F_FFFF);
        do {
          readIndividual(in, out);
        } while (in.left() > 0 && !isPadding(in));
      }
      case 1 -> readVersion1(first, in, out);
      case 0 -> readVersion05(first, in, out);
      default ->
          throw new MalformedReportException(
              "version "
                  + (first >>> 28)
                  + " is not Telemetry Report v2.0, v1.0 or v0.5, nor sFlow v5");
    }
  }

  /** Senders that build the frame themselves may count its padding into the datagram. */
  private static boolean isPadding(Cursor in) {
    return in.peek(0) == 0 && Arrays.equals(in.copy(), new byte[in.left()]);
  }

  private void readIndividual(Cursor in, Envelope out) {
    int header = in.i32();
    int type = header >>> 28;
    int innerType = header >>> 24 & 15;
    int words = header >>> 16 & 0xFF;
    if (type > 2 || innerType > 5) {
      throw new MalformedReportException(
          "Report v2.0 has no rep_type " + type + " with in_type " + innerType);
    }
    Cursor body = in.take(words == TO_THE_END ? in.left() : 4L * words, "a report");
    if (type == 2) {
      out.count++; // IOAM: well framed, but not ours to read.
      return;
    }
    RawHop own = new RawHop(out.nodeId);
    int bitmap = 0;
    if (type == 1) {
      bitmap = body.u16() & 0x7FFF;
      Cursor metadata = body.skip(6).take(4L * (header >>> 8 & 0xFF), "the metadata");
      Cursor standard = metadata.take(4L * RawHop.words(bitmap, 2), "rep_md_bits");
      own.read(standard, bitmap, 2);
      if ((bitmap & 1) != 0) {
        own.drop(standard.skip(standard.left() - 4));
      }
    }
    Packet inner =
        switch (innerType) {
          case 1 -> packetOfTlvs(body);
          case 3 -> Packet.ofEthernet(body);
          case 4, 5 -> Packet.ofIp(body);
          default -> null;
        };
    RawReport report = new RawReport(Format.V2_0);
    report.dropped = (header & 0x80) != 0;
    report.congested = (header & 0x40) != 0;
    finish(report, type == 1 || inner != null ? own : null, bitmap != 0, inner, out);
  }

  private static @Nullable Packet packetOfTlvs(Cursor in) {
    Packet packet = null;
    while (in.left() > 0) {
      int header = in.i32();
      Cursor data = in.take(4L * (header >>> 16 & 0xFF), "a TLV");
      int type = header >>> 28;
      if (packet == null && type >= 1 && type <= 3) {
        packet = type == 1 ? Packet.ofEthernet(data) : Packet.ofIp(data);
      }
    }
    return packet;
  }

  private void readVersion1(int first, Cursor in, Envelope out) {
    out.from(Format.V1_0, in.u32(), first & 63, in.u32());
    int words = first >>> 24 & 15;
    int protocol = first >>> 21 & 7;
    int bits = first >>> 15 & 63;
    if (protocol > 2 || words < 4 + Integer.bitCount(bits)) {
      throw new MalformedReportException(
          "Report v1.0 cannot have nproto "
              + protocol
              + " and "
              + Integer.bitCount(bits)
              + " items of metadata in "
              + words
              + " words");
    }
    RawHop own = new RawHop(out.nodeId);
    own.ingressTime = RawHop.field(in.i32(), 32);
    Cursor metadata = in.take(4L * (words - 4), "the metadata");
    // Ports, latency, queue and egress time come in the order of INT's own bitmap.
    own.read(metadata, (bits & 0x38) << 9 | (bits & 4) << 8, 1);
    if ((bits & 2) != 0) {
      own.drop(metadata);
    }
    RawReport report = new RawReport(Format.V1_0);
    // ONOS puts its flags where the specification has reserved bits.
    report.dropped = (first & 0x4100) != 0;
    report.congested = (first & 0x2080) != 0;
    finish(report, own, bits != 0, protocol == 0 ? Packet.ofEthernet(in) : Packet.ofIp(in), out);
  }

  private void readVersion05(int first, Cursor in, Envelope out) {
    int protocol = first >>> 24;
    if (protocol > 2) {
      throw new MalformedReportException("Report v0.5 has no nproto " + protocol);
    }
    long sequence = in.u32();
    long ingressTime = RawHop.field(in.i32(), 32);
    out.from(Format.V0_5, protocol == 0 ? Hop.ABSENT : in.u32(), first & 63, sequence);
    RawHop own = new RawHop(out.nodeId);
    own.ingressTime = ingressTime;
    if (protocol == 1) {
      own.ports(in);
      own.drop(in);
    } else if (protocol == 2) {
      own.read(in, 0x5400, 0);
    }
    Packet inner = Packet.ofEthernet(in);
    if (protocol == 0 && inner == null) {
      throw new MalformedReportException(
          "a Report v0.5 has neither a switch's header nor an IP packet");
    }
    RawReport report = new RawReport(Format.V0_5);
    report.dropped = (first & 0x80_0000) != 0 || protocol == 1;
    report.congested = (first & 0x40_0000) != 0;
    finish(report, protocol == 0 ? null : own, protocol != 0, inner, out);
  }

  /** A sender that gives no metadata of its own is a hop only if there is no stack. */
  private void finish(
      RawReport report,
      @Nullable RawHop own,
      boolean hasMetadata,
      @Nullable Packet inner,
      Envelope out) {
    RawReport compact = null;
    if (inner != null) {
      compact = Stacks.readCompact(inner);
      if (compact == null) {
        Stacks.readEmbedded(inner, marks, report);
      } else {
        report.describe(inner, inner.flow());
      }
    }
    if (own != null) {
      report.dropReason = own.dropReason;
      if (hasMetadata && !report.hops.isEmpty() && report.hops.get(0).switchId == own.switchId) {
        report.hops.get(0).complete(own);
      } else if (hasMetadata || (report.hops.isEmpty() && compact == null)) {
        report.hops.add(0, own);
      }
    }
    out.count++;
    if (!report.hops.isEmpty()) {
      out.reports.add(report);
    }
    if (compact != null && !compact.hops.isEmpty()) {
      out.reports.add(compact);
    }
  }
}
