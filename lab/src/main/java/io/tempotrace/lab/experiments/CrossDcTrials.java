package io.tempotrace.lab.experiments;

import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.lab.simulator.TwoDataCentres;
import io.tempotrace.lab.simulator.TwoDataCentres.Fault;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.stitch.LoadedSources;
import io.tempotrace.query.stitch.StitchSettings;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/**
 * Table 11: simulated requests go through the real decoder, stitcher and analysis, and every
 * finding is held against the fault that was injected.
 */
final class CrossDcTrials {
  /** One fault's trials, and how often it was named in any other trial, healthy ones included. */
  static final class Tally {
    int trials;
    int found;
    int falseAlarms;

    double f1() {
      return 2.0 * found / (found + trials + falseAlarms);
    }
  }

  private CrossDcTrials() {}

  /**
   * Severities are log-uniform between the two. A healthy trial counts as found if it has no
   * finding.
   */
  static Map<Fault, Tally> run(int trials, double mildest, double worst, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Map<Fault, Tally> tallies = new EnumMap<>(Fault.class);
    for (Fault fault : Fault.values()) {
      Tally own = tallies.computeIfAbsent(fault, unused -> new Tally());
      for (int trial = 0; trial < trials; trial++) {
        double severity = mildest * Math.pow(worst / mildest, random.nextDouble());
        Set<String> named = findings(TwoDataCentres.simulate(fault, severity, random.split()));
        own.trials++;
        own.found += (fault == Fault.NONE ? named.isEmpty() : named.contains(fault.name())) ? 1 : 0;
        Arrays.stream(Fault.values())
            .filter(other -> other != fault && named.contains(other.name()))
            .forEach(other -> tallies.computeIfAbsent(other, unused -> new Tally()).falseAlarms++);
      }
    }
    return tallies;
  }

  static Tally overall(Map<Fault, Tally> tallies) {
    Tally sum = new Tally();
    tallies.forEach(
        (fault, tally) -> {
          if (fault != Fault.NONE) {
            sum.trials += tally.trials;
            sum.found += tally.found;
            sum.falseAlarms += tally.falseAlarms;
          }
        });
    return sum;
  }

  private static Set<String> findings(TwoDataCentres.Run run) {
    LoadedSources loaded = new LoadedSources();
    for (byte[] request : run.requests()) {
      loaded.add(
          OtlpDecoder.decode(request, request.length, DecodeContext.DEFAULT, new SpanBatchBuilder())
              .batch());
    }
    return Analysis.of(
            loaded.stitch(run.last()::equals, StitchSettings.DEFAULT).get(0),
            AnalysisContext.DEFAULT)
        .findings()
        .stream()
        .map(finding -> finding.type().name())
        .collect(Collectors.toSet());
  }
}
