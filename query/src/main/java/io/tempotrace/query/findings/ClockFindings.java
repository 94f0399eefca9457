package io.tempotrace.query.findings;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.clock.ClockConflict;
import io.tempotrace.query.clock.ClockFault;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Clock faults and contradictions as findings. They cost no time: they only misreport it. */
public final class ClockFindings {
  private ClockFindings() {}

  public static List<Finding> of(Alignment alignment) {
    List<Finding> findings = new ArrayList<>();
    alignment.faults().stream()
        .sorted(Comparator.comparingLong(fault -> -Math.abs(fault.sizeNs())))
        .forEach(fault -> findings.add(fault(fault)));
    if (!alignment.conflicts().isEmpty()) {
      findings.add(conflict(alignment.conflicts()));
    }
    return findings;
  }

  private static Finding fault(ClockFault fault) {
    String size = Durations.describe(Math.abs(fault.sizeNs()));
    String off = size + (fault.sizeNs() > 0 ? " ahead" : " behind");
    String what =
        switch (fault.kind()) {
          case OFFSET -> "is " + off;
          case DRIFT ->
              String.format(
                  Locale.ROOT, "drifts by %+.1f ppm, and is up to %s", fault.drift() * 1e6, off);
          case STEP ->
              "stepped "
                  + (fault.sizeNs() > 0 ? "forward" : "back")
                  + " by "
                  + size
                  + " during the trace";
          case TAI_AS_UTC -> "is " + off + ": the timescales differ, and TAI was taken for UTC";
        };
    String claim =
        fault.declaredNs() < 0
            ? ""
            : ", though it declared a bound of " + Durations.describe(fault.declaredNs());
    String doubt =
        fault.outvoted()
            ? ""
            : fault.witnesses().isEmpty()
                ? " A wrong match of collectives, or a step of its peer's clock, would look the same."
                : " It could as well be the clock of " + Names.of(fault.witnesses()) + ".";
    return new Finding(
        Finding.Type.CLOCK_FAULT,
        Labels.of(fault.kind()),
        List.of(),
        List.of(fault.node()),
        0,
        !fault.outvoted()
            ? Confidence.AMBIGUOUS
            : fault.proven() && fault.witnesses().size() > 1
                ? Confidence.CERTAIN
                : Confidence.LIKELY,
        "The clock of " + fault.node() + " " + what + claim + "." + doubt,
        Map.of("size_ns", fault.sizeNs()));
  }

  private static Finding conflict(List<ClockConflict> conflicts) {
    List<String> nodes =
        conflicts.stream().flatMap(conflict -> conflict.nodes().stream()).distinct().toList();
    List<String> collectives =
        conflicts.stream().flatMap(conflict -> conflict.collectives().stream()).distinct().toList();
    String summary =
        "The edges between %s contradict one another%s: a clock stepped, or spans were matched wrongly. No bound is given for these clocks."
            .formatted(
                nodes.isEmpty() ? "the nodes" : Names.of(nodes),
                collectives.isEmpty() ? "" : " in collective " + Names.of(collectives));
    return new Finding(
        Finding.Type.CLOCK_CONFLICT,
        "contradiction",
        List.of(),
        nodes,
        0,
        Confidence.AMBIGUOUS,
        summary,
        Map.of());
  }
}
