package io.tempotrace.gateway.cli;

import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.clocklog.ClockLogs;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.json.AnalysisJson;
import io.tempotrace.gateway.json.ClockLogJson;
import io.tempotrace.gateway.metrics.MetricFiles;
import io.tempotrace.gateway.report.ClockLogReport;
import io.tempotrace.gateway.report.DiagnosisReport;
import io.tempotrace.gateway.report.TracesReport;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.stitch.LoadedSources;
import io.tempotrace.query.stitch.StitchSettings;
import io.tempotrace.svd.Diagnosed;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "analyze",
    description = "Reports where the time went in trace files, with no server.",
    footer = {
      "  tempotrace analyze profiles/",
      "  tempotrace analyze --json jaeger.json | jq '.traces[0].critical_path'"
    })
final class AnalyzeCommand implements Callable<Integer> {
  private final Terminal terminal;
  private final LoadedSources loaded = new LoadedSources();
  private final SpanBatchBuilder scratch = new SpanBatchBuilder();
  private final ClockLogs clockLogs = new ClockLogs();

  @Parameters(
      paramLabel = "PATH",
      arity = "1..*",
      description =
          "Files or folders: PyTorch Profiler, OTLP/JSON, Jaeger, Zipkin or clock logs, gzipped or not.")
  private List<Path> paths = List.of();

  @Option(names = "--json", description = "Print every trace's analysis as JSON.")
  private boolean json;

  @Option(names = "--trace", paramLabel = "ID", description = "Only the traces whose id starts so.")
  private String only = "";

  @Mixin private FileDiagnoses diagnoses = new FileDiagnoses();
  @Mixin private ClockOptions clocks = new ClockOptions();

  AnalyzeCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    ClockContext context = clocks.context();
    FileInput input = new FileInput(terminal, this::decode);
    MetricFiles metrics = input.keepMetrics();
    input.dropAttributes();
    input.read(paths, clockLogs::offer);

    Predicate<TraceId> shown = id -> id.toString().startsWith(only.toLowerCase(Locale.ROOT));
    List<Analysis> analyses = analyse(shown, context);
    if (analyses.isEmpty() && clockLogs.isEmpty() && input.exitCode() != 0) {
      return input.exitCode();
    } else if (analyses.isEmpty() && !only.isEmpty()) {
      throw new CommandFailure("no trace id in these files starts with " + Excerpts.quote(only));
    }
    print(diagnoses.of(analyses, () -> analyse(shown.negate(), context), metrics::join));
    return input.exitCode();
  }

  private List<Analysis> analyse(Predicate<TraceId> wanted, ClockContext context) {
    return loaded.stitch(wanted, StitchSettings.DEFAULT).stream()
        .map(clocks.analyser(context, loaded.traces()))
        .sorted(Comparator.comparingLong(analysis -> analysis.path().startNs()))
        .toList();
  }

  private FileInput.Outcome decode(byte[] request) {
    DecodedRequest decoded =
        OtlpDecoder.decode(request, request.length, DecodeContext.DEFAULT, scratch);
    loaded.add(decoded.batch());
    diagnoses.add(decoded.batch());
    return new FileInput.Outcome(decoded.batch().size(), decoded.rejected(), decoded.message());
  }

  private void print(List<Diagnosed> analyses) throws IOException {
    if (json) {
      terminal.json(
          out -> {
            out.writeStartObject();
            out.writeArrayFieldStart("traces");
            for (Diagnosed trace : analyses) {
              AnalysisJson.write(out, trace, Caller.OPERATOR);
            }
            out.writeEndArray();
            ClockLogJson.write(out, clockLogs.histories());
            out.writeEndObject();
          });
      return;
    }
    PrintWriter out = terminal.text();
    TracesReport.print(out, analyses.stream().map(Diagnosed::analysis).toList());
    DiagnosisReport.print(out, analyses);
    ClockLogReport.print(out, clockLogs.histories(), !analyses.isEmpty());
    if (analyses.isEmpty() && clockLogs.isEmpty()) {
      out.println("The files hold no spans.");
    }
    out.flush();
  }
}
