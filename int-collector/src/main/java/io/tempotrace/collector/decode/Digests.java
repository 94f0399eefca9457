package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.wire.MalformedReportException;
import java.util.Map;
import java.util.stream.LongStream;

/** Reads one entry of a P4Runtime digest as a hop. docs/int.md lists the names. */
final class Digests {
  private Digests() {}

  static RawReport read(long switchId, Map<String, Long> fields) {
    RawHop hop = new RawHop(switchId);
    hop.timeBits = 64;
    hop.ingressPort = get(fields, 32, "ingress_port");
    hop.egressPort = get(fields, 32, "egress_port");
    hop.ingressTime = get(fields, 64, "ingress_ts", "ingress_time", "ingress_timestamp");
    hop.egressTime = get(fields, 64, "egress_ts", "egress_time", "egress_timestamp");
    hop.latency = get(fields, 32, "hop_latency");
    hop.queueId = (int) get(fields, 8, "queue_id");
    hop.queueDepth = (int) get(fields, 24, "queue_depth", "queue_occupancy");
    if (LongStream.of(
            hop.ingressPort,
            hop.egressPort,
            hop.ingressTime,
            hop.egressTime,
            hop.latency,
            hop.queueDepth)
        .allMatch(value -> value == Hop.ABSENT)) {
      throw new MalformedReportException(
          "a digest has no port, time or queue under the names in docs/int.md");
    }
    RawReport report = new RawReport(Report.Format.DIGEST);
    report.hops.add(hop);
    Long source = fields.get("src_addr");
    Long destination = fields.get("dst_addr");
    if (source != null && destination != null) {
      report.flow =
          new Flow(
              Address.ofV4(source.intValue()),
              Address.ofV4(destination.intValue()),
              fields.getOrDefault("protocol", 0L).intValue() & 0xFF,
              fields.getOrDefault("src_port", 0L).intValue() & 0xFFFF,
              fields.getOrDefault("dst_port", 0L).intValue() & 0xFFFF);
      report.packet = 31L * report.flow.hashCode() + fields.getOrDefault("packet_id", 0L);
    }
    return report;
  }

  private static long get(Map<String, Long> fields, int bits, String... names) {
    for (String name : names) {
      Long value = fields.get(name);
      if (value != null) {
        return RawHop.field(value, bits);
      }
    }
    return Hop.ABSENT;
  }
}
