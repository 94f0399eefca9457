package io.tempotrace.collector.decode;

import io.tempotrace.collector.report.Detail;
import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.report.Report.Format;
import io.tempotrace.collector.switches.Network;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.collector.switches.Reporter;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.collector.wire.MalformedReportException;
import io.tempotrace.collector.wire.Packet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Turns what switches send into {@link Report}s, and keeps each switch's counts. No input makes it
 * throw. Its sink is called on the caller's thread.
 */
public final class Collector {
  public interface Sink {
    /** {@code duplicate}: the same datagram came shortly before. */
    void accept(Report report, boolean duplicate);
  }

  private final Reporters switches;
  private final StackMarks marks;
  private final TelemetryReports telemetry;
  private final Sink sink;

  public Collector(Reporters switches, StackMarks marks, Sink sink) {
    this.switches = switches;
    this.marks = marks;
    this.telemetry = new TelemetryReports(marks);
    this.sink = sink;
  }

  /** A datagram off the network: only loopback, and a switch's own addresses, may speak for it. */
  public void datagram(Cursor payload, Address source, long nowNs) {
    synchronized (switches) {
      boolean trusted = Network.isLoopback(source);
      List<Reporter> senders = switches.at(source);
      if (trusted || !senders.isEmpty()) {
        read(payload, senders, trusted ? null : source, nowNs);
      } else {
        switches
            .unknown()
            .refused("a datagram came from " + source + ", which is in no switch's reports.from");
      }
    }
  }

  /** A datagram out of a file, which whoever brought it answers for. */
  public void captured(Cursor payload, Address source, long capturedNs) {
    synchronized (switches) {
      read(payload, switches.at(source), null, capturedNs);
    }
  }

  /**
   * A packet-in: a report, an Ethernet frame that carries one over UDP, or a frame with a stack.
   */
  public void packetIn(long switchId, byte[] payload, long nowNs) {
    synchronized (switches) {
      Cursor whole = new Cursor(payload, 0, payload.length, "the packet-in");
      Packet packet = Packet.ofEthernet(whole.upTo(payload.length));
      Reporter sender = switches.of(switchId);
      if (packet == null) {
        read(whole, List.of(sender), null, nowNs);
        return;
      }
      RawReport report = Stacks.readCompact(packet);
      if (report == null) {
        report = new RawReport(Format.V2_0);
        Stacks.readEmbedded(packet, marks, report);
      }
      if (!report.hops.isEmpty()) {
        deliver(report, sender, nowNs);
      } else if (packet.flow().protocol() == Packet.UDP) {
        read(packet.payload().upTo(packet.payloadBytes()), List.of(sender), null, nowNs);
      } else {
        sender.malformed("a packet-in holds neither a report nor a stack");
      }
    }
  }

  /** One entry of a digest, by its fields' names. */
  public void digest(long switchId, Map<String, Long> fields, long nowNs) {
    synchronized (switches) {
      try {
        deliver(Digests.read(switchId, fields), switches.of(switchId), nowNs);
      } catch (MalformedReportException e) {
        switches.of(switchId).malformed(String.valueOf(e.getMessage()));
      }
    }
  }

  /** Whether a datagram is a sound report with a hop, or sFlow. Nothing is counted. */
  public static boolean recognises(Cursor payload) {
    Envelope envelope = new Envelope();
    try {
      if (Sflow.recognises(payload)) {
        Sflow.read(payload.upTo(payload.left()));
        return true;
      }
      new TelemetryReports(StackMarks.ANY).read(payload.upTo(payload.left()), envelope);
    } catch (MalformedReportException e) {
      return false;
    }
    return envelope.reports.stream().anyMatch(report -> report.flow != null);
  }

  /**
   * Reads one datagram.
   *
   * @param senders the switches that it may have come from
   * @param checked its source, if it may speak for no others
   */
  private void read(Cursor in, List<Reporter> senders, @Nullable Address checked, long nowNs) {
    int checksum = in.checksum();
    Envelope envelope = new Envelope();
    String problem = null;
    try {
      if (Sflow.recognises(in)) {
        readSflow(in, senders, envelope);
      } else {
        telemetry.read(in, envelope);
      }
    } catch (MalformedReportException e) {
      problem = e.getMessage();
    }
    long id = senderId(envelope, senders);
    if (checked != null && !senders.contains(switches.ifKnown(id))) {
      if (problem != null) {
        (senders.size() == 1 ? senders.get(0) : switches.unknown()).malformed(problem);
        return;
      } else if (envelope.nodeId != Hop.ABSENT) {
        switches
            .ifKnown(id)
            .refused(
                "a report of switch "
                    + id
                    + " came from "
                    + checked
                    + ", which is not in its reports.from");
        return;
      }
    }
    Reporter sender = problem == null ? switches.of(id) : switches.ofDoubtful(id);
    boolean duplicate =
        envelope.format != null
            && sender.sequenced(
                envelope.format, envelope.hwId, envelope.sequence, checksum, problem == null);
    if (problem != null) {
      sender.malformed(problem);
    }
    boolean intel =
        envelope.format == Format.V2_0
            && sender.profile().quirks().contains(Profile.Quirk.INTEL_HW_ID);
    int hops = 0;
    for (RawReport report : envelope.reports) {
      hops += report.hops.size();
      sink.accept(
          finish(report, sender, intel ? envelope.hwId >> 2 : envelope.hwId, nowNs), duplicate);
    }
    sender.received(problem == null ? envelope.count : envelope.reports.size(), hops, nowNs);
  }

  /** A Report v0.5 may name no switch; then its address does, or the newest hop of its stack. */
  private static long senderId(Envelope envelope, List<Reporter> senders) {
    if (envelope.nodeId != Hop.ABSENT) {
      return envelope.nodeId;
    } else if (senders.size() == 1) {
      return senders.get(0).id();
    }
    return envelope.reports.isEmpty() ? Hop.ABSENT : envelope.reports.get(0).hops.get(0).switchId;
  }

  /**
   * sFlow has no switch id: the agent's address or the datagram's finds it, or stands in for it.
   */
  private void readSflow(Cursor in, List<Reporter> senders, Envelope out) {
    Sflow sflow = Sflow.readHeader(in);
    List<Reporter> named = switches.at(sflow.agent());
    long id =
        named.size() == 1
            ? named.get(0).id()
            : senders.size() == 1 ? senders.get(0).id() : sflow.agent().low() & 0xFFFF_FFFFL;
    out.from(Format.SFLOW, id, (int) sflow.subAgent() & Integer.MAX_VALUE, sflow.sequence());
    try {
      sflow.readSamples(in);
    } finally {
      out.count = sflow.flows().size() + sflow.counters().size();
      sflow.flows().forEach(sample -> out.reports.add(reportOf(id, sample)));
    }
  }

  private static RawReport reportOf(long switchId, Sflow.FlowSample sample) {
    RawHop hop = new RawHop(switchId);
    hop.ingressPort = sample.input();
    hop.egressPort = sample.output();
    hop.latency = sample.transitNs();
    hop.latencyInNs = true;
    hop.queueId = (int) Math.min(sample.queueId(), Integer.MAX_VALUE);
    hop.queueDepth = (int) Math.min(sample.queueBytes(), Integer.MAX_VALUE);
    RawReport report = new RawReport(Format.SFLOW);
    report.hops.add(hop);
    report.flow = sample.flow();
    report.packet = sample.packet();
    report.dropReason = sample.dropReason();
    report.dropped = sample.dropReason() != Hop.ABSENT;
    return report;
  }

  private void deliver(RawReport report, Reporter sender, long nowNs) {
    sink.accept(finish(report, sender, Hop.ABSENT, nowNs), false);
    sender.received(1, report.hops.size(), nowNs);
  }

  private Report finish(RawReport raw, Reporter sender, int hwId, long nowNs) {
    Hop[] hops = new Hop[raw.hops.size()];
    for (int i = 0; i < hops.length; i++) {
      RawHop hop = raw.hops.get(hops.length - 1 - i);
      if (raw.format == Format.COMPACT) {
        hop.switchId = switches.widen((int) hop.switchId, sender.id());
      }
      hops[i] = hop.toHop(hop.switchId == sender.id() ? sender : switches.of(hop.switchId), nowNs);
    }
    return new Report(
        raw.format,
        nowNs,
        raw.flow,
        raw.packet,
        raw.dropped,
        List.of(hops),
        new Detail(hwId, raw.congested, raw.dropReason));
  }
}
