package io.tempotrace.collector.capture;

import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.Packet;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Picks the reports out of a capture that may hold any traffic. The port is the sender's choice, so
 * beside the usual ones a port counts from its first sound report on.
 */
public final class CapturedReports implements CaptureFile.Frames {
  public interface Datagrams {
    void accept(Cursor payload, Address source, long timeNs) throws IOException;
  }

  static final int INT_PORT = 32766;
  static final int RAW_IP = 101;
  private static final int SFLOW_PORT = 6343;

  private final Datagrams datagrams;
  private final BitSet ports = new BitSet();
  private final boolean learns;
  private final Set<Integer> unknownLinks = new TreeSet<>();
  private long frames;
  private long taken;

  /** If any ports are given, those are the only ones. */
  public CapturedReports(List<Integer> only, Datagrams datagrams) {
    this.datagrams = datagrams;
    this.learns = only.isEmpty();
    (learns ? List.of(INT_PORT, SFLOW_PORT) : only).forEach(ports::set);
  }

  @Override
  public void accept(int linkType, long timeNs, Cursor frame) throws IOException {
    frames++;
    Packet packet = packetOf(linkType, frame);
    if (packet == null || packet.flow().protocol() != Packet.UDP) {
      return;
    }
    int port = packet.flow().destinationPort();
    // The UDP length leaves out the frame's padding and checksum.
    Cursor payload = packet.payload().upTo(packet.payloadBytes());
    if (ports.get(port) || (learns && Collector.recognises(payload))) {
      ports.set(port);
      taken++;
      datagrams.accept(payload, packet.flow().source(), timeNs);
    }
  }

  /** What the user should know once the file is read. */
  public Optional<String> problem() {
    if (!unknownLinks.isEmpty()) {
      return Optional.of(
          "packets of link type "
              + unknownLinks.iterator().next()
              + " were skipped; capture on an Ethernet, loopback, raw IP or Linux 'any' interface");
    }
    return taken > 0
        ? Optional.empty()
        : Optional.of("none of its " + frames + " packets is a telemetry report or sFlow over UDP");
  }

  private @Nullable Packet packetOf(int linkType, Cursor in) {
    return switch (linkType) {
      case 1 -> Packet.ofEthernet(in);
      case 0, 108 -> in.left() < 4 ? null : Packet.ofIp(in.skip(4));
      case 12, 14, RAW_IP, 228, 229 -> Packet.ofIp(in);
      case 113 -> in.left() < 16 ? null : Packet.ofEtherType(in.skip(14).u16(), in);
      case 276 -> in.left() < 20 ? null : Packet.ofEtherType(in.u16(), in.skip(18));
      default -> {
        unknownLinks.add(linkType);
        yield null;
      }
    };
  }
}
