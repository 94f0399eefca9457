package io.tempotrace.gateway.cli;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.Diagnoser;
import io.tempotrace.svd.objective.Objective;
import io.tempotrace.svd.request.EngineMetrics;
import io.tempotrace.svd.request.FactTable;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.ServedTrace;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** Diagnoses the traces of some files against baselines that are learnt from those files. */
final class FileDiagnoses {
  @Option(
      names = "--slo-ms",
      paramLabel = "N",
      converter = Milliseconds.class,
      description = "The objective of traces with no tt.slo_ms; those that miss it are diagnosed.")
  private @Nullable Long sloNs;

  private final FactTable facts = new FactTable();

  void add(SpanBatch batch) {
    facts.add(batch);
  }

  /**
   * {@code others} are the traces that are not shown; they are analysed only if one of these
   * missed.
   */
  List<Diagnosed> of(
      List<Analysis> shown, Supplier<List<Analysis>> others, Supplier<EngineMetrics> metrics) {
    if (sloNs == null && facts.isEmpty()) {
      return shown.stream().map(analysis -> new Diagnosed(analysis, null)).toList();
    }
    List<ServedTrace> served = shown.stream().map(facts::serve).toList();
    if (sloNs == null && !facts.hasObjectives()) {
      return served.stream().map(trace -> new Diagnosed(trace.expanded(), null)).toList();
    }
    Diagnoser diagnoser =
        Diagnoser.inMemory(
            sloNs == null ? List.of() : List.of(Objective.endToEnd(sloNs)), metrics.get());
    List<Request> requests = served.stream().map(diagnoser::read).toList();
    if (requests.stream().anyMatch(diagnoser::misses)) {
      Stream.concat(requests.stream(), others.get().stream().map(facts::serve).map(diagnoser::read))
          .sorted(Comparator.comparingLong(Request::startNs))
          .forEachOrdered(diagnoser::learn);
    }
    return IntStream.range(0, shown.size())
        .mapToObj(
            i ->
                new Diagnosed(
                    served.get(i).expanded(), diagnoser.diagnose(requests.get(i)).orElse(null)))
        .toList();
  }

  static final class Milliseconds implements CommandLine.ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      long nanos =
          text.matches("\\d{1,11}(\\.\\d*)?|\\.\\d+")
              ? Math.round(Double.parseDouble(text) * 1e6)
              : 0;
      if (nanos == 0) {
        throw new CommandLine.TypeConversionException(
            "an objective is a number of milliseconds above 0, such as 250, not "
                + Excerpts.quote(text));
      }
      return nanos;
    }
  }
}
