package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Experiment.measured;
import static io.tempotrace.lab.experiments.Experiment.needing;
import static io.tempotrace.lab.experiments.Experiment.simulated;

import java.util.List;
import java.util.stream.Collectors;

/** The paper's Table 15. */
final class Programme {
  private static final String GPU_AND_NIC = "a GPU and a ConnectX-6 Dx or later";

  static final List<Experiment> ALL =
      List.of(
          needing(
              "1.1",
              "PTP accuracy by topology",
              "PTP switches and a GPS reference",
              any -> ClockFigures.withinRack()),
          needing("1.2", "GPU timestamp residual", GPU_AND_NIC, any -> ClockFigures.residual()),
          needing(
              "1.3",
              "GPU timestamps under DVFS",
              GPU_AND_NIC,
              any -> ClockFigures.frequencyChange()),
          needing(
              "1.4",
              "Grandmaster failover",
              "two grandmasters and a reference clock",
              ClockFigures::failover),
          needing(
              "1.5",
              "Accuracy across racks",
              "32 racks with PTP switches",
              any -> ClockFigures.acrossRacks()),
          simulated("2.1", "Inversions on NTP", InversionFigures::ntp),
          needing(
              "2.2", "Laplace tails", "NTP hosts on a congested network", InversionFigures::tails),
          simulated("2.3", "Inversions on PTP and GTE", InversionFigures::ptp),
          simulated("3.1", "Injected faults, and ablations", AttributionFigures::faults),
          simulated("3.2", "ECMP with and without INT", AttributionFigures::fabric),
          simulated("3.3", "A fault between racks", AttributionFigures::racks),
          simulated("3.4", "Faults between data centres", AttributionFigures::dataCentres),
          measured("4.1", "Sketch false positives", SketchFigures::falsePositives),
          measured("4.2", "Sketches of 16,384 ranks", SketchFigures::largeCollective),
          measured("5.1", "Tenant isolation, in process", TenantFigures::isolation),
          simulated("5.2", "Preemption", TenantFigures::preemption),
          needing(
              "6.1",
              "Training overhead",
              "a GPU cluster that trains",
              any -> OverheadFigures.training()),
          needing(
              "6.2",
              "Inference overhead",
              "GPUs that serve a model",
              any -> OverheadFigures.inference()),
          simulated("7.1", "Diagnosis of incidents", DiagnosisFigures::accuracy),
          simulated("7.2", "Order of the rules", DiagnosisFigures::orders),
          simulated("7.3", "Rules, model and hybrid", DiagnosisFigures::methods));

  private Programme() {}

  /** Each number is an experiment's, or a category's for all of it. None at all means every one. */
  static List<Experiment> pick(List<String> numbers) {
    for (String number : numbers) {
      if (ALL.stream().noneMatch(each -> matches(each, number))) {
        throw new IllegalArgumentException(
            "there is no experiment '"
                + number
                + "'; give a category from 1 to 7, or one of "
                + ALL.stream().map(Experiment::number).collect(Collectors.joining(", ")));
      }
    }
    return ALL.stream()
        .filter(
            each -> numbers.isEmpty() || numbers.stream().anyMatch(number -> matches(each, number)))
        .toList();
  }

  private static boolean matches(Experiment experiment, String number) {
    return experiment.number().equals(number.strip())
        || experiment.number().startsWith(number.strip() + ".");
  }
}
