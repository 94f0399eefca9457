package io.tempotrace.lab.experiments;

import static io.tempotrace.lab.experiments.Cells.outOf;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.sketch.SketchClock;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodeLimits;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.lab.experiments.Experiment.Figure;
import io.tempotrace.lab.serving.Corpus.Case;
import io.tempotrace.lab.serving.Quirk;
import io.tempotrace.lab.simulator.ClockModel;
import io.tempotrace.lab.simulator.Faults;
import io.tempotrace.lab.simulator.JobShape;
import io.tempotrace.lab.simulator.Layout;
import io.tempotrace.lab.simulator.OtlpOutput;
import io.tempotrace.lab.simulator.Recorder;
import io.tempotrace.lab.simulator.Simulation;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.stitch.LoadedSources;
import io.tempotrace.query.stitch.StitchSettings;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.request.Phase;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Category 5: tenants that share hosts. */
final class TenantFigures {
  private static final int JOBS = 20;
  private static final int ATTEMPTS = 16_000;

  private record Edges(long crossing, long all) {}

  private TenantFigures() {}

  static List<Figure> isolation(Trials trials) {
    Edges apart = edges(1, 2, trials.seed());
    Edges together = edges(1, 1, trials.seed());
    return List.of(
        new Figure(
            "edges between two tenants' jobs with the same ids and hosts, " + JOBS + " trials",
            outOf(apart.crossing(), apart.all()),
            "none in 20 trials (Table 13)"),
        new Figure(
            "as a control, both sent as one tenant",
            outOf(together.crossing(), together.all()),
            ""),
        new Figure(
            "sketches of another tenant that order a span",
            outOf(orderedAcrossTenants(trials.seed()), ATTEMPTS),
            "0 of 16,000 (section 9.2)"));
  }

  static List<Figure> preemption(Trials trials) {
    DiagnosisTrials all = trials.diagnoses();
    IntPredicate preempted =
        i -> all.cases().get(i).incident().cause() == Cause.TENANT_INTERFERENCE;
    List<Cause> given = all.of(DiagnosisExperiment.HYBRID).only(preempted).given();
    List<Case> cases =
        IntStream.range(0, all.cases().size())
            .filter(preempted)
            .mapToObj(all.cases()::get)
            .toList();
    return List.of(
        new Figure(
            "another tenant named as the cause (R6)",
            outOf(Collections.frequency(given, Cause.TENANT_INTERFERENCE), given.size()),
            "14 of 15 (Table 13)"),
        new Figure(
            "taken for a network stall (R5)",
            outOf(Collections.frequency(given, Cause.NETWORK_STALL), given.size()),
            "none (Table 13)"),
        new Figure(
            "time suspended within 5%: with no span lost, with a fifth lost",
            timedWell(cases, false) + ", " + timedWell(cases, true), "within 5% (Table 15)"));
  }

  private static String timedWell(List<Case> cases, boolean spansLost) {
    List<Case> kept =
        cases.stream()
            .filter(each -> each.incident().quirks().contains(Quirk.LOST_SPANS) == spansLost)
            .toList();
    return outOf(kept.stream().filter(TenantFigures::isTimedWell).count(), kept.size());
  }

  private static boolean isTimedWell(Case each) {
    long trueNs = each.incident().suspendedNs();
    return 20 * Math.abs(each.evidence().request().timeIn(Phase.CO_TENANT) - trueNs) <= trueNs;
  }

  /** Two jobs' requests arrive shuffled. Only the service's name tells whose a span is. */
  private static Edges edges(int firstTenant, int secondTenant, long seed) {
    Random random = new Random(seed);
    long[] counts = new long[2];
    for (int trial = 0; trial < JOBS; trial++) {
      List<SpanBatch> batches =
          new ArrayList<>(job("first", firstTenant, new Layout(4, 2, 2, 4, 4), random));
      batches.addAll(job("second", secondTenant, new Layout(8, 1, 4, 4, 4), random));
      Collections.shuffle(batches, random);
      LoadedSources loaded = new LoadedSources();
      batches.forEach(loaded::add);
      for (Stitched trace : loaded.stitch(any -> true, StitchSettings.DEFAULT)) {
        Analysis analysis = Analysis.of(trace, AnalysisContext.DEFAULT);
        CausalGraph graph = analysis.graph();
        CausalEdges.all(
            graph,
            analysis.times(),
            edge -> {
              counts[0] +=
                  Objects.equals(
                          graph.span(edge.from()).origin().service(),
                          graph.span(edge.to()).origin().service())
                      ? 0
                      : 1;
              counts[1]++;
            });
      }
    }
    return new Edges(counts[0], counts[1]);
  }

  private static List<SpanBatch> job(String service, int tenant, Layout layout, Random random) {
    Simulation job =
        Simulation.run(JobShape.of(layout), Faults.NONE, ClockModel.PTP, 1, random.nextLong());
    Trace trace =
        job.recorder(service, Recorder.EPOCH_NS).record(new TraceId(1, 1), job.steps().get(0));
    DecodeContext sender =
        new DecodeContext(DecodeLimits.DEFAULT, tenant, Span.ABSENT, ClockGate.OPEN, true);
    return OtlpOutput.requests(trace).stream()
        .map(
            request ->
                OtlpDecoder.decode(request, request.length, sender, new SpanBatchBuilder()).batch())
        .toList();
  }

  /** The later clock holds all the earlier one's bits, so only the tenant can tell them apart. */
  private static long orderedAcrossTenants(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long ordered = 0;
    for (int i = 0; i < ATTEMPTS; i++) {
      int tenant = random.nextInt(Tenants.COUNT);
      int other = (tenant + random.nextInt(1, Tenants.COUNT)) % Tenants.COUNT;
      SketchClock earlier = SketchClock.forNode(tenant, 0, "h" + i).tick();
      SketchClock later =
          SketchClock.forNode(other, 0, "h" + i).merge(other, earlier.time()).tick();
      ordered += earlier.mayPrecede(later) ? 1 : 0;
    }
    return ordered;
  }
}
