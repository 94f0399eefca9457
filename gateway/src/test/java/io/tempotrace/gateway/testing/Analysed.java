package io.tempotrace.gateway.testing;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.json.AnalysisJson;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.metrics.MetricFiles;
import io.tempotrace.gateway.report.DiagnosisReport;
import io.tempotrace.gateway.report.TracesReport;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.LoadedNeighbours;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.stitch.LoadedSources;
import io.tempotrace.query.stitch.StitchSettings;
import io.tempotrace.query.stitch.Stitched;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.Diagnoser;
import io.tempotrace.svd.objective.Objective;
import io.tempotrace.svd.request.FactTable;
import io.tempotrace.svd.request.ServedTrace;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;

/** Whatever a reader accepts must go through every analysis and report. */
public final class Analysed {
  private Analysed() {}

  public static void assertAnalysable(List<SpanBatch> batches) {
    LoadedSources loaded = new LoadedSources();
    FactTable facts = new FactTable();
    batches.forEach(loaded::add);
    batches.forEach(facts::add);
    LoadedNeighbours neighbours = new LoadedNeighbours(loaded.traces());
    ClockContext clocks =
        new ClockContext(ConfidencePolicy.DEFAULT, new ClockHistory(), Topology.NONE);
    Diagnoser diagnoser =
        Diagnoser.inMemory(List.of(Objective.endToEnd(1)), new MetricFiles().join());
    List<Diagnosed> all = new ArrayList<>();
    for (Stitched whole : loaded.stitch(id -> true, StitchSettings.DEFAULT)) {
      ServedTrace served =
          facts.serve(
              Analysis.of(whole, new AnalysisContext(clocks, neighbours.of(whole.trace()), true)));
      var request = diagnoser.read(served);
      diagnoser.learn(request);
      Diagnosed trace = new Diagnosed(served.expanded(), diagnoser.diagnose(request).orElse(null));
      Batches.assertJson(JsonOutput.bytes(out -> AnalysisJson.write(out, trace, Caller.OPERATOR)));
      all.add(trace);
    }
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    TracesReport.print(nowhere, all.stream().map(Diagnosed::analysis).toList());
    DiagnosisReport.print(nowhere, all);
  }
}
