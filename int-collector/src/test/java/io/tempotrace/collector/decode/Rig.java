package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Network;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.collector.wire.Cursor;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;

/** A collector that is fed datagrams in hex, and keeps what it reports. */
final class Rig {
  /** UDP from 10.0.1.1:49152 to 10.0.2.3, without the destination port and what follows. */
  static final String TO_PORT = "45000030 00010000 40110000 0a000101 0a000203 c000";

  static final String ROCE = TO_PORT + "12b7 001c0000 0740ffff 00000011 00000001";
  static final String ETHERNET = "020000000001 020000000002 0800";

  final Reporters switches;
  final Collector collector;
  final List<Report> reports = new ArrayList<>();
  long nowNs = 1_700_000_000_000_000_000L;

  Rig(Reporters.Configured... configured) {
    this(StackMarks.ANY, configured);
  }

  Rig(StackMarks marks, Reporters.Configured... configured) {
    switches = new Reporters(List.of(configured), Profile.DEFAULT, 16);
    collector = new Collector(switches, marks, (report, duplicate) -> reports.add(report));
  }

  static Reporters.Configured configured(
      long id, String from, long tickNs, int bits, Profile.Quirk... quirks) {
    return new Reporters.Configured(
        id,
        "s" + id,
        new Profile(Network.parse(from).stream().toList(), tickNs, bits, Set.of(quirks)));
  }

  static byte[] bytes(String hex) {
    return HexFormat.of().parseHex(hex.replaceAll("\\s", ""));
  }

  static Cursor cursor(byte[] bytes) {
    return new Cursor(bytes, 0, bytes.length, "the datagram");
  }

  /** An individual Report v2.0 around an IPv4 packet. */
  static String individual(int bitmap, String metadata, String packet) {
    int words = bytes(metadata).length / 4;
    return "14%02x%02x20 %04x0000 00000000"
            .formatted(2 + words + bytes(packet).length / 4, words, bitmap)
        + metadata
        + packet;
  }

  static String group(long node, int hwId, int sequence) {
    return "%08x %08x".formatted(2 << 28 | hwId << 22 | sequence, node);
  }

  List<Hop> send(String hex) {
    return send("127.0.0.1", hex);
  }

  /** Returns the hops that the datagram gave. */
  List<Hop> send(String source, String hex) {
    reports.clear();
    Address address = Network.parse(source).orElseThrow().address();
    collector.datagram(cursor(bytes(hex)), address, nowNs);
    return reports.stream().flatMap(report -> report.hops().stream()).toList();
  }

  Counts counts(long id) {
    return switches.statuses().stream()
        .filter(status -> status.id() == id)
        .findFirst()
        .orElseThrow()
        .counts();
  }
}
