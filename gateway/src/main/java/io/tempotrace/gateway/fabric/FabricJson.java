package io.tempotrace.gateway.fabric;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.delay.Load;
import io.tempotrace.collector.delay.PathDelay;
import io.tempotrace.collector.delay.PortLoad;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.gateway.json.JsonOutput;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The delay map as JSON. Each method writes into the object that is open. */
record FabricJson(JsonGenerator out, FabricNames fabric) {
  /** Those that reported, and those that the configuration or the topology names. */
  void switches(List<PortLoad> ports) throws IOException {
    Map<String, Long> ids = new TreeMap<>();
    fabric.wiring().switches().forEach(name -> ids.put(name, -1L));
    fabric.switchNames().forEach((id, name) -> ids.put(name, id));
    Map<Long, Load> loads = new HashMap<>();
    for (PortLoad port : ports) {
      ids.put(fabric.nameOf(port.switchId()), port.switchId());
      loads.computeIfAbsent(port.switchId(), unused -> new Load()).add(port.load());
    }
    JsonOutput.objects(
        out,
        "switches",
        ids.entrySet(),
        entry -> {
          JsonOutput.optional(out, "switch_id", entry.getValue());
          out.writeStringField("name", entry.getKey());
          load(loads.getOrDefault(entry.getValue(), new Load()), "residence");
        });
  }

  void link(PortLoad port) throws IOException {
    JsonOutput.number(out, "switch_id", port.switchId());
    out.writeStringField("switch", fabric.nameOf(port.switchId()));
    JsonOutput.optional(out, "port", port.port());
    Wiring.Cable cable = fabric.cableAt(port.switchId(), port.port());
    PortLoad.Peer next = port.next();
    out.writeStringField(
        "to", cable != null ? cable.to() : next != null ? fabric.nameOf(next.switchId()) : null);
    JsonOutput.optional(
        out, "to_port", cable != null ? cable.toPort() : next != null ? next.port() : -1);
    JsonOutput.optional(out, "cable_ns", cable == null ? -1 : cable.delayNs());
    out.writeBooleanField("congested", port.congested());
    JsonOutput.optional(out, "queue_ns", port.queueNs());
    load(port.load(), "residence");
  }

  void path(PathDelay path, boolean stale, long staleBoundNs) throws IOException {
    Flow flow = path.flow();
    out.writeStringField("source", flow.source().toString());
    out.writeStringField("destination", flow.destination().toString());
    out.writeStringField("source_host", fabric.hostAt(flow.source()));
    out.writeStringField("destination_host", fabric.hostAt(flow.destination()));
    out.writeNumberField("protocol", flow.protocol());
    out.writeNumberField("source_port", flow.sourcePort());
    out.writeNumberField("destination_port", flow.destinationPort());
    out.writeStringField("basis", stale ? "stale" : path.timed() ? "int" : "sflow");
    out.writeNumberField(
        "bound_ns", stale ? staleBoundNs : path.timed() ? Tadc.INT_BOUND_NS : Tadc.SFLOW_BOUND_NS);
    out.writeBooleanField("complete", path.complete());
    load(path.delay(), "delay");
    JsonOutput.objects(
        out,
        "hops",
        path.steps(),
        step -> {
          JsonOutput.number(out, "switch_id", step.switchId());
          out.writeStringField("switch", fabric.nameOf(step.switchId()));
          JsonOutput.optional(out, "ingress_port", step.ingressPort());
          JsonOutput.optional(out, "egress_port", step.egressPort());
          load(step.load(), "residence");
        });
  }

  private void load(Load load, String what) throws IOException {
    JsonOutput.number(out, "reports", load.reports());
    JsonOutput.number(out, "drops", load.drops());
    // A path with neither times nor cables adds up to nothing, which is not a delay of zero.
    boolean known = what.equals("delay") ? load.maxNs() > 0 : load.timed() > 0;
    JsonOutput.numberIf(out, what + "_ns", known, load.meanNs());
    JsonOutput.numberIf(out, "min_" + what + "_ns", known, load.minNs());
    JsonOutput.numberIf(out, "max_" + what + "_ns", known, load.maxNs());
    JsonOutput.optional(out, "max_queue_depth", load.maxDepth());
    out.writeStringField("last_seen_ns", load.reports() == 0 ? null : Long.toString(load.lastNs()));
  }
}
