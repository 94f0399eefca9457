package io.tempotrace.gateway.report;

import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.io.PrintWriter;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The missed objectives among some traces: how many by cause, and the worst of each. */
public final class DiagnosisReport {
  private DiagnosisReport() {}

  public static void print(PrintWriter out, List<Diagnosed> traces) {
    List<Diagnosis> missed =
        traces.stream().map(Diagnosed::diagnosis).filter(Objects::nonNull).toList();
    if (missed.isEmpty()) {
      return;
    }
    out.printf("%n%,d of %,d missed the objective.%n", missed.size(), traces.size());
    missed.stream()
        .collect(Collectors.groupingBy(Diagnosis::cause, TreeMap::new, Collectors.toList()))
        .values()
        .stream()
        .sorted(Comparator.comparingInt(alike -> -alike.size()))
        .forEach(
            alike -> {
              Diagnosis worst =
                  Collections.max(
                      alike,
                      Comparator.comparingLong(each -> each.evidence().miss().overshootNs()));
              out.printf(
                  "%s: %,d, at worst %s%n",
                  Labels.of(worst.cause()), alike.size(), worst.evidence().request().traceId());
              out.printf("  %s%n  %s%n", Excerpts.shorten(worst.summary(), 400), worst.nextStep());
            });
  }
}
