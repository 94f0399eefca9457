package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.collector.decode.Sflow;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.MalformedReportException;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A decoded datagram, with the names of {@code int_hops}. */
public final class HopJson {
  private HopJson() {}

  public static void datagram(JsonGenerator out, Cursor payload, long timeNs, List<Report> reports)
      throws IOException {
    out.writeStartObject();
    JsonOutput.wide(out, "received_ns", timeNs);
    JsonOutput.objects(out, "reports", reports, report -> report(out, report));
    Sflow sflow = soundSflow(payload);
    if (sflow != null) {
      out.writeObjectFieldStart("sflow");
      sflow(out, sflow);
      out.writeEndObject();
    }
    out.writeEndObject();
  }

  private static @Nullable Sflow soundSflow(Cursor payload) {
    try {
      return Sflow.recognises(payload) ? Sflow.read(payload) : null;
    } catch (MalformedReportException alreadyCounted) {
      return null;
    }
  }

  private static void report(JsonGenerator out, Report report) throws IOException {
    out.writeStringField("format", report.format().label());
    number(out, "hw_id", report.detail().hwId());
    out.writeBooleanField("dropped", report.dropped());
    number(out, "drop_reason", report.detail().dropReason());
    out.writeBooleanField("congested", report.detail().congested());
    Flow flow = report.flow();
    if (flow != null) {
      out.writeStringField("src_addr", flow.source().toString());
      out.writeStringField("dst_addr", flow.destination().toString());
      number(out, "protocol", flow.protocol());
      number(out, "src_port", flow.sourcePort());
      number(out, "dst_port", flow.destinationPort());
    }
    JsonOutput.objects(
        out,
        "hops",
        report.hops(),
        hop -> {
          number(out, "switch_id", hop.switchId());
          number(out, "ingress_port", hop.ingressPort());
          number(out, "egress_port", hop.egressPort());
          number(out, "residence_ns", hop.residenceNs());
          wide(out, "ingress_ns", hop.ingressNs());
          wide(out, "egress_ns", hop.egressNs());
          number(out, "queue_id", hop.queueId());
          number(out, "queue_depth", hop.queueDepth());
        });
  }

  private static void sflow(JsonGenerator out, Sflow sflow) throws IOException {
    out.writeStringField("agent", sflow.agent().toString());
    number(out, "sub_agent", sflow.subAgent());
    number(out, "sequence", sflow.sequence());
    JsonOutput.objects(
        out,
        "flow_samples",
        sflow.flows(),
        sample -> {
          number(out, "rate", sample.rate());
          number(out, "input", sample.input());
          number(out, "output", sample.output());
          number(out, "frame_bytes", sample.frameBytes());
        });
    JsonOutput.objects(
        out,
        "counter_samples",
        sflow.counters(),
        sample -> {
          number(out, "ifindex", sample.ifIndex());
          number(out, "speed", sample.speed());
          wide(out, "in_octets", sample.inOctets());
          wide(out, "out_octets", sample.outOctets());
          number(out, "in_discards", sample.inDiscards());
          number(out, "out_discards", sample.outDiscards());
        });
  }

  private static void number(JsonGenerator out, String name, long value) throws IOException {
    JsonOutput.numberIf(out, name, value != Hop.ABSENT, value);
  }

  private static void wide(JsonGenerator out, String name, long value) throws IOException {
    out.writeStringField(name, value == Hop.ABSENT ? null : Long.toUnsignedString(value));
  }
}
