package io.tempotrace.lab.demo;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.ResourceSpans;
import io.opentelemetry.proto.trace.v1.ScopeSpans;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.OtlpOutput;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.lab.simulator.TrainingJob;
import io.tempotrace.lab.simulator.TrueSpan;
import io.tempotrace.lab.simulator.TwoDataCentres;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** The demo's training jobs and its requests across two data centres. */
final class DemoTraces {
  private static final Layout SMALL = new Layout(4, 2, 4, 4, 4);
  private static final long HOUR_NS = Duration.ofHours(1).toNanos();

  private DemoTraces() {}

  static List<TracesData> simulate() throws IOException {
    List<TracesData> all = new ArrayList<>();
    all.addAll(job("simulated-healthy-ptp", "sim-", 0, healthy(ClockModel.PTP, 2)));
    all.addAll(job("simulated-failover-ptp", "sim-", 1, healthy(ClockModel.FAILING, 3)));
    all.addAll(job("simulated-slow-link", "sim-", 2, slowLink()));
    // On hosts of its own, since those of the fabric have PTP.
    all.addAll(job("simulated-straggler-ntp", "sim-ntp-", 4, straggler()));
    all.addAll(acrossDataCentres(Recorder.EPOCH_NS + HOUR_NS * 5 / 2));
    return all;
  }

  static JobShape shape(Layout layout) {
    return new JobShape(layout, 1, 2, 0.02, 2_000);
  }

  private static Simulation healthy(ClockModel clocks, int steps) {
    return Simulation.run(shape(SMALL), Faults.NONE, clocks, steps, 1);
  }

  /**
   * The cable of the fabric's congested port, slow both ways: these traces are older than any
   * report, and from spans alone a fast transfer the other way would clear it.
   */
  private static Simulation slowLink() {
    Faults faults = new Faults(Map.of(), Map.of("h5/port0", 2.5));
    return Simulation.run(shape(DemoFabric.LAYOUT), faults, ClockModel.PTP, 3, 3);
  }

  /** Rank 13 is slow from the ninth of twenty steps. */
  private static Simulation straggler() {
    Map<Integer, Double> slow = new HashMap<>();
    TrainingJob job = new TrainingJob(shape(SMALL), new Faults(slow, Map.of()), 2);
    List<List<TrueSpan>> steps = new ArrayList<>();
    for (int step = 0; step < 20; step++) {
      if (step == 8) {
        slow.put(13, 1.6);
      }
      steps.add(job.step());
    }
    return new Simulation(SMALL, steps, ClockModel.NTP.draw(SMALL, 0, new SplittableRandom(2)));
  }

  private static List<TracesData> job(String service, String prefix, int hour, Simulation job)
      throws IOException {
    Recorder recorder = job.recorder(service, Recorder.EPOCH_NS + hour * HOUR_NS);
    List<TracesData> requests = new ArrayList<>();
    for (int step = 0; step < job.steps().size(); step++) {
      TraceId id = OtlpIds.derivedTrace("demo/" + service + "/" + step);
      for (byte[] request : OtlpOutput.requests(recorder.record(id, job.steps().get(step)))) {
        requests.add(labelled(request, prefix).build());
      }
    }
    return requests;
  }

  private static List<TracesData> acrossDataCentres(long startNs) throws IOException {
    long shiftNs = startNs - TwoDataCentres.EPOCH_NS;
    List<TracesData> requests = new ArrayList<>();
    for (byte[] request :
        TwoDataCentres.simulate(TwoDataCentres.Fault.WAN_CONGESTION, 6, new SplittableRandom(5))
            .requests()) {
      TracesData.Builder data = labelled(request, "sim-");
      for (ResourceSpans.Builder resource : data.getResourceSpansBuilderList()) {
        for (ScopeSpans.Builder scope : resource.getScopeSpansBuilderList()) {
          for (Span.Builder span : scope.getSpansBuilderList()) {
            span.setStartTimeUnixNano(span.getStartTimeUnixNano() + shiftNs)
                .setEndTimeUnixNano(span.getEndTimeUnixNano() + shiftNs);
          }
        }
      }
      requests.add(data.build());
    }
    return requests;
  }

  /** Makes every name that a page shows say that it is simulated. */
  private static TracesData.Builder labelled(byte[] request, String prefix) throws IOException {
    TracesData.Builder data = TracesData.parseFrom(request).toBuilder();
    for (ResourceSpans.Builder spans : data.getResourceSpansBuilderList()) {
      for (KeyValue.Builder attribute : spans.getResourceBuilder().getAttributesBuilderList()) {
        String key = attribute.getKey();
        String name = attribute.getValue().getStringValue();
        if (key.equals("host.name") || key.equals("tt.rack")) {
          attribute.getValueBuilder().setStringValue(prefix + name);
        } else if (key.equals("service.name") && !name.startsWith("simulated")) {
          attribute.getValueBuilder().setStringValue("simulated-cross-dc-" + name);
        }
      }
    }
    return data;
  }
}
