package io.tempotrace.spark;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.analysis.ResultRows;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.analysis.AnalysisContext;
import io.tempotrace.query.clock.Neighbours;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.store.results.TraceResult;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.request.FactTable;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Collects one trace's spans, and analyses them as the gateway's background does. */
final class TraceAnalyser {
  /** As in the gateway, a larger trace is not taken for a request. */
  private static final int MOST_REQUEST_SPANS = 50_000;

  private final int tenant;
  private final String traceId;
  private final long spanCount;
  private final List<Span> spans = new ArrayList<>();
  private final FactTable facts = new FactTable();
  private final FactTable withObjectives = new FactTable();
  private final SpanBatchBuilder builder = new SpanBatchBuilder();
  private final SpanReader reader = new SpanReader();
  private @Nullable String problem;
  private boolean wantedNeighbours;

  TraceAnalyser(int tenant, String traceId, long spanCount, long maxSpans) {
    this.tenant = tenant;
    this.traceId = traceId;
    this.spanCount = spanCount;
    if (spanCount > maxSpans) {
      problem =
          "the trace has %d spans, and the limit is %d; give the executors more memory, or raise --max-spans"
              .formatted(spanCount, maxSpans);
    }
  }

  void add(Row row) {
    if (problem != null) {
      return;
    }
    try {
      builder.reset();
      SpanRows.add(TraceId.parse(traceId), row, builder);
      SpanBatch batch = builder.build();
      spans.add(reader.read(batch, 0));
      if (spanCount <= MOST_REQUEST_SPANS) {
        facts.add(batch);
      }
      if (requireNonNullElse(batch.get(0, TextField.ATTRIBUTES), "").contains("\"tt.slo_ms\"")) {
        withObjectives.add(batch);
      }
    } catch (RuntimeException e) {
      problem = "a span cannot be read: " + e;
    }
  }

  List<Row> finish(ClockContext clocks) {
    String reason = problem;
    if (reason == null) {
      try {
        return analyse(clocks);
      } catch (RuntimeException | StackOverflowError e) {
        reason = "the analysis failed: " + e;
      }
    }
    return List.of(Results.row(tenant, traceId, null, new Results.Note(true, spanCount, reason)));
  }

  private List<Row> analyse(ClockContext clocks) {
    Neighbours none =
        (nodes, timeNs) -> {
          wantedNeighbours = true;
          return List.of();
        };
    Analysis analysis =
        Analysis.of(
            new Trace(tenant, TraceId.parse(traceId), spans),
            new AnalysisContext(clocks, none, true));
    TraceResult result = ResultRows.of(new Diagnosed(withPhases(analysis), null), 0);
    List<Record> rows = new ArrayList<>(List.of(result.summary()));
    rows.addAll(result.findings());
    rows.addAll(result.path());
    if (wantedNeighbours) {
      rows.add(
          new Results.Note(
              false,
              spanCount,
              "its clocks were aligned by its own spans alone, where the gateway also asks neighbouring traces"));
    }
    return rows.stream()
        .map(row -> Results.row(tenant, traceId, result.summary().job(), row))
        .toList();
  }

  /** Splits a request's own time into queue, prefill and decode, where the gateway would. */
  private Analysis withPhases(Analysis analysis) {
    boolean request =
        spanCount <= MOST_REQUEST_SPANS
            && spans.stream()
                .anyMatch(
                    span ->
                        FactTable.isServing(span)
                            || (span.type() == SpanType.COLLECTIVE && span.membership() == null));
    FactTable known = request ? facts : withObjectives;
    return known.isEmpty() ? analysis : known.serve(analysis).expanded();
  }
}
