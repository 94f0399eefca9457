package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.Packet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds the hops that a packet carries after its TCP or UDP header. A payload counts as a stack
 * only if its shim, version, lengths and bitmap all agree. Of a cut stack the whole hops are taken.
 */
final class Stacks {
  private static final int PROBE_PORT = 32767;
  private static final int COMPACT_TYPE = 0x54;
  private static final int MARKER_BYTES = 8;

  private Stacks() {}

  /** Adds the INT-MD stack's hops, if there is one, and the flow as it was before INT. */
  static void readEmbedded(Packet packet, StackMarks marks, RawReport report) {
    Cursor payload = packet.payload();
    Flow original = null;
    if (payload.left() >= 12 && marks.matches(packet)) {
      original = read(payload.upTo(payload.left()), packet.flow(), report.hops);
      if (original == null) {
        original =
            read(payload.upTo(payload.left()).skip(MARKER_BYTES), packet.flow(), report.hops);
      }
    }
    report.describe(packet, original == null ? packet.flow() : original);
  }

  /**
   * The hops of a probe, each with the low seven bits of its switch's id; null for other packets.
   */
  static @Nullable RawReport readCompact(Packet packet) {
    int shim = packet.payload().peek(0);
    if (packet.flow().destinationPort() != PROBE_PORT
        || packet.flow().protocol() != Packet.UDP
        || shim >>> 24 != COMPACT_TYPE) {
      return null;
    }
    RawReport report = new RawReport(Report.Format.COMPACT);
    report.describe(packet, packet.flow());
    Cursor in = packet.payload().upTo(4 + 8 * (shim & 0xFF)).skip(4);
    while (in.left() >= 8) {
      long record = in.i64();
      RawHop hop = new RawHop(record >>> 9 & 0x7F);
      hop.timeBits = 48;
      hop.ingressTime = RawHop.field(record >>> 16, 48);
      hop.egressPort = RawHop.field(record, 9);
      report.hops.add(hop);
    }
    return report;
  }

  private static @Nullable Flow read(Cursor in, Flow flow, List<RawHop> hops) {
    int shim = in.peek(0);
    int version = in.peek(4) >>> 28;
    if (version == 2 && shim >>> 28 == 1 && in.left() >= 16) {
      return readVersion2(in, flow, hops);
    }
    return version < 2 && shim >>> 24 == 1 && in.left() >= 12
        ? readOlder(in, version, flow, hops)
        : null;
  }

  private static @Nullable Flow readVersion2(Cursor in, Flow flow, List<RawHop> hops) {
    int shim = in.i32();
    int hopWords = in.i32() >>> 8 & 31;
    int bitmap = in.u16();
    boolean domainSpecific = in.skip(2).i32() >>> 16 != 0;
    int stackWords = (shim >>> 16 & 0xFF) - 3;
    int plainWords = RawHop.words(bitmap, 2);
    if (stackWords < 0
        || hopWords == 0
        || hopWords < plainWords
        || (!domainSpecific && (hopWords != plainWords || stackWords % hopWords != 0))) {
      return null;
    }
    readHops(in.upTo(4 * stackWords), hopWords, bitmap, 2, hops);
    int protocol = shim & 0xFF;
    int ports = protocol == Packet.TCP || protocol == Packet.UDP ? in.peek(4 * stackWords) : 0;
    return switch (shim >>> 26 & 3) {
      case 1 -> restored(flow, flow.protocol(), flow.sourcePort(), shim & 0xFFFF);
      case 2 -> restored(flow, protocol, ports >>> 16, ports & 0xFFFF);
      default -> flow;
    };
  }

  private static @Nullable Flow readOlder(Cursor in, int version, Flow flow, List<RawHop> hops) {
    int stackWords = (in.i32() >>> 8 & 0xFF) - (version == 1 ? 3 : 4);
    int header = in.i32();
    int bitmap = in.i32() >>> 16;
    int hopWords = header >>> (version == 1 ? 8 : 16) & 31;
    if (stackWords < 0
        || hopWords == 0
        || hopWords != RawHop.words(bitmap, version)
        || (version == 1 ? stackWords % hopWords != 0 : stackWords != hopWords * (header & 0xFF))) {
      return null;
    }
    readHops(in.upTo(4 * stackWords), hopWords, bitmap, version, hops);
    int savedPort = version == 0 ? in.peek(4 * stackWords) >>> 8 & 0xFFFF : 0;
    return savedPort == 0 ? flow : restored(flow, flow.protocol(), flow.sourcePort(), savedPort);
  }

  private static void readHops(
      Cursor stack, int hopWords, int bitmap, int version, List<RawHop> hops) {
    while (stack.left() >= 4 * hopWords) {
      RawHop hop = new RawHop(Hop.ABSENT);
      hop.read(stack.take(4L * hopWords, "a hop"), bitmap, version);
      hops.add(hop);
    }
  }

  private static Flow restored(Flow flow, int protocol, int sourcePort, int destinationPort) {
    return new Flow(flow.source(), flow.destination(), protocol, sourcePort, destinationPort);
  }
}
