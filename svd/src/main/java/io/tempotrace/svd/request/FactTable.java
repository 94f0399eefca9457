package io.tempotrace.svd.request;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.analysis.Analysis;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@link Facts} of stored spans, by trace. */
public final class FactTable {
  private record Key(int tenant, TraceId id) {}

  private final Map<Key, Map<Long, Facts>> traces = new HashMap<>();

  public void add(SpanBatch batch) {
    IntStream.range(0, batch.size()).forEach(row -> add(batch, row));
  }

  public void add(SpanBatch batch, int row) {
    // A profile's kernels and operators are many, and have none.
    boolean inProfile =
        batch.textOffset(row, TextField.STREAM) != SpanBatch.NO_TEXT
            && batch.get(row, LongField.PARENT_SPAN_ID) != SpanIds.NONE
            && !hasServingType(batch, row)
            && batch.textOffset(row, TextField.OP_TYPE) == SpanBatch.NO_TEXT;
    Facts facts = inProfile ? Facts.NONE : Facts.parse(batch.get(row, TextField.ATTRIBUTES));
    if (facts != Facts.NONE) {
      Map<Long, Facts> spans =
          traces.computeIfAbsent(
              new Key(batch.get(row, IntField.TENANT), batch.traceId(row)),
              unused -> new HashMap<>());
      long id = batch.get(row, LongField.SPAN_ID);
      spans.merge(id, facts, (first, later) -> batch.is(row, IntField.OPEN) ? first : later);
    }
  }

  public boolean isEmpty() {
    return traces.isEmpty();
  }

  /** Whether any span states an objective of its own. */
  public boolean hasObjectives() {
    return traces.values().stream()
        .flatMap(spans -> spans.values().stream())
        .anyMatch(facts -> facts.has(Fact.SLO_MS));
  }

  /** The trace with the facts of all its parts. */
  public ServedTrace serve(Analysis analysis) {
    Map<Long, Facts> all = new HashMap<>();
    partsOf(analysis)
        .forEach(
            id ->
                traces
                    .getOrDefault(new Key(analysis.tenant(), id), Map.of())
                    .forEach(all::putIfAbsent));
    return new ServedTrace(analysis, all::get);
  }

  public static List<TraceId> partsOf(Analysis analysis) {
    return Stream.concat(Stream.of(analysis.traceId()), analysis.stitching().traceIds().stream())
        .distinct()
        .toList();
  }

  /** Whether the row is a model server's, so that its trace is a request. */
  public static boolean anyServing(SpanBatch batch) {
    for (int row = 0; row < batch.size(); row++) {
      // Spans of one type share its text, so a run of them is judged once.
      boolean asBefore =
          row > 0
              && batch.textOffset(row, TextField.SPAN_TYPE)
                  == batch.textOffset(row - 1, TextField.SPAN_TYPE);
      if (!(asBefore && batch.textOffset(row, TextField.STREAM) != SpanBatch.NO_TEXT)
          && isServing(batch, row)) {
        return true;
      }
    }
    return false;
  }

  public static boolean isServing(SpanBatch batch, int row) {
    return hasServingType(batch, row)
        || (batch.textOffset(row, TextField.STREAM) == SpanBatch.NO_TEXT
            && hasServingName(requireNonNullElse(batch.get(row, TextField.NAME), "")));
  }

  public static boolean isServing(Span span) {
    return isServing(span.type()) || hasServingName(span.name());
  }

  private static boolean hasServingType(SpanBatch batch, int row) {
    return isServing(Labels.find(SpanType.class, batch.get(row, TextField.SPAN_TYPE)));
  }

  private static boolean isServing(@Nullable SpanType type) {
    return type == SpanType.PREFILL
        || type == SpanType.DECODE
        || type == SpanType.SCHEDULER
        || type == SpanType.PREEMPTION;
  }

  private static boolean hasServingName(String name) {
    return name.equals("llm_request") || name.equals("prefill_forward") || name.contains(" Req ");
  }
}
