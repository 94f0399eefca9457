package io.tempotrace.lab.serving;

import com.google.protobuf.ByteString;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.batch.TraceAssembler;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.request.Facts;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.RequestReader;
import io.tempotrace.svd.request.ServedTrace;
import io.tempotrace.svd.request.Signals;
import java.util.HashMap;
import java.util.Map;

/**
 * One simulated request's telemetry.
 *
 * @param gauges what the engine's metrics would add to its spans
 */
public record Served(TraceId id, ByteString otlp, Signals gauges) {
  /** What a gateway has of a trace before it diagnoses it. */
  public record Analysed(Analysis analysis, SpanBatch rows) {}

  /** Through the product's own decoder, analysis and reader. */
  public Request read() {
    return read(analyse());
  }

  public Analysed analyse() {
    SpanBatch rows = OtlpDecoder.decode(otlp.toByteArray(), DecodeContext.DEFAULT).batch();
    TraceAssembler assembler = new TraceAssembler();
    assembler.add(rows);
    return new Analysed(Analysis.of(assembler.traces().get(0)), rows);
  }

  public Request read(Analysed analysed) {
    SpanBatch rows = analysed.rows();
    Map<Long, Facts> facts = new HashMap<>();
    for (int row = 0; row < rows.size(); row++) {
      facts.put(rows.get(row, LongField.SPAN_ID), Facts.parse(rows.get(row, TextField.ATTRIBUTES)));
    }
    return RequestReader.read(
        new ServedTrace(analysed.analysis(), facts::get),
        (workload, nodes, fromNs, toNs) -> gauges);
  }
}
