package io.tempotrace.gateway.diagnosis;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.table.Rows;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.Diagnoser;
import io.tempotrace.svd.request.FactTable;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.ServedTrace;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Diagnoses stored traces. Thread-safe; calls block. */
public final class Diagnoses {
  /** Of a larger trace, only the roots' objectives are read. */
  private static final int MOST_SPANS = 50_000;

  private final SpanStore store;
  private final Diagnoser diagnoser;
  private final BaselineFiles baselines;

  public Diagnoses(SpanStore store, Diagnoser diagnoser, BaselineFiles baselines) {
    this.store = store;
    this.diagnoser = diagnoser;
    this.baselines = baselines;
  }

  /** {@code remote} gives the spans that peers sent under each of the trace's ids. */
  public Diagnosed of(Analysis analysis, Function<TraceId, Rows> remote) {
    return examine(analysis, remote, false);
  }

  /** The same for a trace that has settled, which the baselines also learn from. */
  public Diagnosed learnFrom(Analysis analysis) {
    return examine(analysis, id -> Rows.all(List.of()), true);
  }

  boolean learns() {
    return baselines.learns();
  }

  void learn(ServedTrace trace) {
    learn(diagnoser.read(trace));
  }

  private Diagnosed examine(Analysis analysis, Function<TraceId, Rows> remote, boolean learning) {
    CausalGraph graph = analysis.graph();
    Supplier<Stream<Span>> spans = () -> IntStream.range(0, graph.size()).mapToObj(graph::span);
    boolean small = graph.size() <= MOST_SPANS;
    boolean detailed =
        small
            && spans
                .get()
                .anyMatch(
                    span ->
                        FactTable.isServing(span)
                            || (span.type() == SpanType.COLLECTIVE && span.membership() == null));
    FactTable facts = new FactTable();
    int read = 0;
    for (TraceId part : FactTable.partsOf(analysis)) {
      try (StoredTrace trace = store.trace(analysis.tenant(), part)) {
        Rows rows =
            (detailed
                    ? trace.page(PageStart.FIRST, MOST_SPANS).rows()
                    : trace.marked("\"tt.slo_ms\""))
                .concat(remote.apply(part));
        IntStream.range(0, rows.size()).forEach(i -> facts.add(rows.batch(i), rows.row(i)));
        read += rows.size();
      }
    }
    if (read == 0
        && diagnoser.objectives().isEmpty()
        && !(learning && small && !graph.collectives().isEmpty())) {
      return new Diagnosed(analysis, null);
    }
    ServedTrace served = facts.serve(analysis);
    Request request = diagnoser.read(served);
    if (learning && IntStream.range(0, graph.size()).noneMatch(graph::isOpen)) {
      learn(request);
    }
    return new Diagnosed(served.expanded(), diagnoser.diagnose(request).orElse(null));
  }

  private void learn(Request request) {
    if (learns() && diagnoser.learn(request)) {
      baselines.changed(request.workload().tenant());
    }
  }
}
