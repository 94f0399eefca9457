package io.tempotrace.svd.testing;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.TestSpan;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.svd.request.EngineMetrics;
import io.tempotrace.svd.request.Facts;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.RequestReader;
import io.tempotrace.svd.request.ServedTrace;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Writes out a served request, stage after stage. Times are in milliseconds. */
public final class Serving {
  private static final long MS = TestSpan.MS;

  private final List<TestSpan> spans = new ArrayList<>();
  private final Map<Long, Facts> facts = new HashMap<>();
  private long nowNs;
  private long lastStartNs;
  private String last;

  /**
   * 5 ms queued, 100 ms of prefill, a 10 ms all-reduce and 20 steps of 20 ms, each times its
   * factor.
   */
  public static Serving usual(
      double queue,
      double prefill,
      double network,
      double decode,
      String prefillFacts,
      double acceptance) {
    Serving request =
        new Serving()
            .stage(SpanType.SCHEDULER, 5 * queue, "'tt.decision':'admit'")
            .stage(SpanType.PREFILL, 100 * prefill, "'tt.prompt_len':1000," + prefillFacts);
    request.stage(
        SpanType.COLLECTIVE, 10 * network, "'tt.op_type':'all_reduce','tt.size_bytes':1048576");
    for (int step = 0; step < 20; step++) {
      request.stage(SpanType.DECODE, 20 * decode, "'tt.spec_accepted':" + (step < 20 * acceptance));
    }
    return request;
  }

  public Serving stage(SpanType type, double ms, String attributes) {
    lastStartNs = nowNs;
    nowNs += Math.round(ms * MS);
    last = "s" + spans.size();
    return add(
        TestSpan.span(last, lastStartNs, nowNs).under("request").type(type), last, attributes);
  }

  /** A child of the last stage, at its start. */
  public Serving inside(SpanType type, double ms, String attributes) {
    String name = "s" + spans.size();
    return add(
        TestSpan.span(name, lastStartNs, lastStartNs + Math.round(ms * MS)).under(last).type(type),
        name,
        attributes);
  }

  public Serving idle(double ms) {
    nowNs += Math.round(ms * MS);
    return this;
  }

  public Serving span(String name, String parent, double fromMs, double toMs, String attributes) {
    nowNs = Math.max(nowNs, Math.round(toMs * MS));
    return add(
        TestSpan.span(name, Math.round(fromMs * MS), Math.round(toMs * MS)).under(parent),
        name,
        attributes);
  }

  public ServedTrace trace(long id) {
    List<Span> all =
        Stream.concat(spans.stream(), Stream.of(TestSpan.span("request", 0, nowNs)))
            .map(TestSpan::build)
            .toList();
    return new ServedTrace(Analysis.of(new Trace(0, new TraceId(1, id), all)), facts::get);
  }

  public Request request(long id) {
    return RequestReader.read(trace(id), EngineMetrics.NONE);
  }

  private Serving add(TestSpan span, String name, String attributes) {
    spans.add(span);
    facts.put(TestSpan.id(name), Facts.parse(("{" + attributes + "}").replace('\'', '"')));
    return this;
  }
}
