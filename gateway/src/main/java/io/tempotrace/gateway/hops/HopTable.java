package io.tempotrace.gateway.hops;

import io.tempotrace.collector.report.Detail;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.gateway.config.SwitchOptions;
import io.tempotrace.store.records.NumberRows;
import io.tempotrace.store.table.Engine;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The hops behind the view {@code int_hops}, and how their fields are packed into numbers. */
@SuppressWarnings("EnumOrdinal") // Formats are stored by position, as Report.Format says.
public final class HopTable {
  public static final String VIEW = "int_hops";

  /** Sealing costs by the column, so small fields that seldom differ share one. */
  public static final List<String> COLUMNS =
      List.of(
          "received",
          "switch",
          "ports",
          "ingress",
          "egress_after",
          "residence",
          "queue",
          "packet",
          "source_high",
          "source_low",
          "destination_high",
          "destination_low",
          "transport",
          "flags");

  private static final long NO_EGRESS = Long.MIN_VALUE;

  private HopTable() {}

  /** Adds a row for each hop, and hands each full batch on. */
  static void add(
      Report report, boolean duplicate, boolean imported, NumberRows rows, Consumer<byte[]> full) {
    Flow flow = report.flow();
    Detail detail = report.detail();
    int count = report.hops().size();
    long flags =
        report.format().ordinal()
            | (report.dropped() ? 1 << 4 : 0)
            | (detail.congested() ? 1 << 5 : 0)
            | (duplicate ? 1 << 6 : 0)
            | (imported ? 1 << 7 : 0)
            | (long) count << 16
            | (detail.hwId() & 0xFFFFL) << 24
            | (detail.dropReason() & 0xFFFFL) << 40;
    for (int i = 0; i < count; i++) {
      Hop hop = report.hops().get(i);
      rows.put(report.receivedNs())
          .put(hop.switchId())
          .put(pair(hop.ingressPort(), hop.egressPort()))
          .put(hop.ingressNs())
          .put(
              hop.egressNs() == Hop.ABSENT
                  ? NO_EGRESS
                  : hop.egressNs() - Math.max(0, hop.ingressNs()) - Math.max(0, hop.residenceNs()))
          .put(hop.residenceNs())
          .put(pair(hop.queueId(), hop.queueDepth()))
          .put(report.packet());
      if (flow == null) {
        rows.put(0).put(0).put(0).put(0).put(Hop.ABSENT);
      } else {
        rows.put(flow.source().high())
            .put(flow.source().low())
            .put(flow.destination().high())
            .put(flow.destination().low())
            .put(pair(flow.protocol(), (long) flow.sourcePort() << 16 | flow.destinationPort()));
      }
      if (rows.put(flags | (long) Math.min(i, 255) << 8).isFull()) {
        full.accept(rows.take());
      }
    }
  }

  /** The view's query, without its {@code FROM}. */
  public static String select(List<SwitchOptions> switches) {
    String names =
        switches.isEmpty()
            ? "NULL::VARCHAR"
            : switches.stream()
                .map(each -> "WHEN " + each.id() + " THEN " + Engine.quote(each.name()))
                .collect(Collectors.joining(" ", "CASE \"switch\" ", " END"));
    String formats =
        Stream.of(Report.Format.values())
            .map(format -> Engine.quote(format.label()))
            .collect(Collectors.joining(", "));
    return """
        SELECT received AS received_ns, make_timestamp(received // 1000) AS received_time,
          nullif("switch", -1) AS switch_id, %s AS switch_name,
          nullif((ports >> 32) & 4294967295, 4294967295) AS ingress_port,
          nullif(ports & 4294967295, 4294967295) AS egress_port,
          nullif(residence, -1) AS residence_ns, nullif(ingress, -1) AS ingress_ns,
          CASE WHEN egress_after >= -9223372036854775807
            THEN egress_after + greatest(residence, 0) + greatest(ingress, 0) END AS egress_ns,
          nullif(queue >> 32, -1)::INTEGER AS queue_id,
          nullif(queue & 4294967295, 4294967295)::INTEGER AS queue_depth,
          %s AS src_addr, %s AS dst_addr,
          (nullif(transport, -1) >> 32)::INTEGER AS protocol,
          ((nullif(transport, -1) >> 16) & 65535)::INTEGER AS src_port,
          (nullif(transport, -1) & 65535)::INTEGER AS dst_port,
          lower(lpad(hex(nullif(packet, 0)), 16, '0')) AS packet,
          ((flags >> 8) & 255)::INTEGER AS hop, ((flags >> 16) & 255)::INTEGER AS hop_count,
          [%s][(flags & 15) + 1] AS format,
          CASE WHEN (flags & 15) = %d THEN %d END AS uncertainty_ns,
          nullif((flags >> 24) & 65535, 65535)::INTEGER AS hw_id,
          (flags & 16) <> 0 AS dropped, nullif((flags >> 40) & 65535, 65535)::INTEGER AS drop_reason,
          (flags & 32) <> 0 AS congested, (flags & 64) <> 0 AS duplicate, (flags & 128) <> 0 AS imported
        """
        .formatted(
            names,
            address("source"),
            address("destination"),
            formats,
            Report.Format.SFLOW.ordinal(),
            Report.SFLOW_BOUND_NS);
  }

  private static long pair(long high, long low) {
    return high << 32 | (low & 0xFFFF_FFFFL);
  }

  /** SQL for the address in the columns {@code <name>_high} and {@code <name>_low}. */
  public static String address(String name) {
    return """
        CASE WHEN transport = -1 THEN NULL
          WHEN #_high = 0 AND (#_low >> 32) = 65535
          THEN printf('%d.%d.%d.%d', (#_low >> 24) & 255, (#_low >> 16) & 255, (#_low >> 8) & 255, #_low & 255)
          ELSE printf('%x:%x:%x:%x:%x:%x:%x:%x',
            (#_high >> 48) & 65535, (#_high >> 32) & 65535, (#_high >> 16) & 65535, #_high & 65535,
            (#_low >> 48) & 65535, (#_low >> 32) & 65535, (#_low >> 16) & 65535, #_low & 65535) END"""
        .replace("#", name);
  }
}
