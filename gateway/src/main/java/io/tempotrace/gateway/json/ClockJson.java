package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.hierarchy.HierarchyStatus;
import io.tempotrace.core.hierarchy.PairBound;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.graph.CausalEdge;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.query.order.Order;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;

/** Clocks, bounds and orders as JSON. */
public final class ClockJson {
  private ClockJson() {}

  public static void bound(JsonGenerator out, PairBound bound) throws IOException {
    out.writeStartObject();
    out.writeStringField("scope", Labels.of(bound.scope()));
    out.writeNumberField("bound_ns", bound.boundNs());
    out.writeStringField("clk_quality", bound.quality().name());
    out.writeEndObject();
  }

  public static void overview(JsonGenerator out, List<ClockSample> hosts, HierarchyStatus status)
      throws IOException {
    out.writeStartObject();
    JsonOutput.objects(
        out,
        "hosts",
        hosts,
        sample -> {
          Topology.Rack rack = status.topology().rackOf(sample.node());
          ClockSampleJson.members(out, sample);
          out.writeStringField("rack", rack == null ? null : rack.name());
        });
    JsonOutput.objects(
        out,
        "failed_data_centres",
        status.failedDataCentres(),
        dc -> out.writeNumberField("dc", dc));
    JsonOutput.objects(
        out,
        "failed_racks",
        status.failedRacks().stream().sorted(Comparator.comparing(Topology.Rack::name)).toList(),
        rack -> {
          out.writeNumberField("dc", rack.dc());
          out.writeStringField("rack", rack.name());
        });
    out.writeEndObject();
  }

  public static void order(JsonGenerator out, Order order) throws IOException {
    out.writeStartObject();
    out.writeStringField("order", Labels.of(order.relation()));
    out.writeStringField("basis", Labels.of(order.basis()));
    out.writeBooleanField("proof", order.basis().isProof());
    out.writeBooleanField("tt.physical_anomaly", order.physicalAnomaly());
    out.writeStringField("reason", order.reason());
    out.writeEndObject();
  }

  static void nodeClock(JsonGenerator out, NodeClock clock) throws IOException {
    out.writeStringField("node", clock.node());
    out.writeStringField("reference", clock.reference());
    JsonOutput.number(out, "offset_ns", clock.offsetNs());
    JsonOutput.numberIf(out, "offset_min_ns", clock.proven().hasMin(), clock.proven().minNs());
    JsonOutput.numberIf(out, "offset_max_ns", clock.proven().hasMax(), clock.proven().maxNs());
    out.writeNumberField("drift_ppm", Math.round(clock.drift() * 1e9) / 1e3);
    out.writeStringField("basis", Labels.of(clock.basis()));
    JsonOutput.objects(
        out,
        "steps",
        clock.steps(),
        step -> {
          JsonOutput.number(out, "size_ns", step.sizeNs());
          JsonOutput.wide(out, "last_before_ns", step.lastBeforeNs());
          JsonOutput.wide(out, "first_after_ns", step.firstAfterNs());
        });
  }

  /** One edge, into the object that is open. */
  public static void edge(JsonGenerator out, CausalGraph graph, EdgeChecks.Checked checked)
      throws IOException {
    CausalEdge edge = checked.edge();
    out.writeStringField("kind", Labels.of(edge.kind()));
    out.writeStringField("from", SpanIds.toHex(graph.span(edge.from()).id()));
    out.writeStringField("to", SpanIds.toHex(graph.span(edge.to()).id()));
    out.writeStringField("basis", Labels.of(checked.basis()));
    out.writeBooleanField("inferred", edge.inferred());
    out.writeBooleanField("tt.physical_anomaly", checked.basis() == Order.Basis.LOGICAL);
    out.writeBooleanField("inverted_raw", checked.inverted());
    out.writeBooleanField("inverted_corrected", checked.invertedWhenCorrected());
  }
}
