package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.svd.Diagnosed;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;

/**
 * A trace for drawing: its analysis, and its spans as columns. Times are nanoseconds from {@code
 * origin_ns}, so that they are exact as JSON numbers.
 */
public final class TimelineJson {
  private static final int MOST_EDGES = 5000;

  private final JsonGenerator out;
  private final Analysis analysis;
  private final CausalGraph graph;
  private final Timeline times;

  private TimelineJson(JsonGenerator out, Analysis analysis) {
    this.out = out;
    this.analysis = analysis;
    this.graph = analysis.graph();
    this.times = analysis.times();
  }

  public static void write(JsonGenerator out, Diagnosed trace, Caller reader) throws IOException {
    out.writeStartObject();
    out.writeFieldName("analysis");
    AnalysisJson.write(out, trace, reader);
    TimelineJson json = new TimelineJson(out, trace.analysis());
    json.spans();
    json.edges();
    out.writeEndObject();
  }

  private void spans() throws IOException {
    long originNs = analysis.path().startNs();
    JsonOutput.wide(out, "origin_ns", originNs);
    StringBuilder ids = new StringBuilder(16 * graph.size());
    IntStream.range(0, graph.size())
        .forEach(span -> ids.append(SpanIds.toHex(graph.span(span).id())));
    out.writeStringField("ids", ids.toString());
    out.writeFieldName("names");
    String[] names =
        indexed(Span::name).stream()
            .map(name -> Excerpts.shorten(name, 200))
            .toArray(String[]::new);
    out.writeArray(names, 0, names.length);
    index("name", Span::name);
    JsonOutput.objects(
        out,
        "origins",
        indexed(Span::origin),
        origin -> {
          out.writeStringField("service", origin.service());
          out.writeStringField("node", origin.node());
          JsonOutput.optional(out, "rank", origin.rank());
          out.writeStringField("stream", origin.stream());
        });
    index("origin", Span::origin);
    column("start", span -> times.start(span) - originNs);
    column("duration", span -> times.end(span) - times.start(span));
    column("correction", span -> times.start(span) - graph.span(span).startNs());
    column("uncertainty", span -> analysis.claims().of(span).uncertaintyNs());
    long[] waitsNs = waitsNs();
    column("wait", span -> waitsNs[span]);
    column("preempted", span -> graph.span(span).type() == SpanType.PREEMPTION ? 1 : 0);
    out.writeFieldName("path_spans");
    int[] path = analysis.path().segments().stream().mapToInt(PathSegment::span).toArray();
    out.writeArray(path, 0, path.length);
  }

  /** How long a member waited for its collective's last; -1 for any other span. */
  private long[] waitsNs() {
    long[] waitsNs = new long[graph.size()];
    Arrays.setAll(waitsNs, span -> graph.span(span).type() == SpanType.COLLECTIVE ? 0 : -1);
    for (Collective collective : graph.collectives()) {
      long lastNs = collective.members().mapToLong(times::start).max().orElseThrow();
      collective
          .members()
          .forEach(
              member ->
                  waitsNs[member] = times.end(member) < lastNs ? 0 : lastNs - times.start(member));
    }
    return waitsNs;
  }

  private void edges() throws IOException {
    List<EdgeChecks.Checked> marked = new ArrayList<>();
    analysis
        .edges()
        .forEach(
            each -> {
              if ((each.inverted() || each.invertedWhenCorrected() || each.edge().inferred())
                  && marked.size() < MOST_EDGES) {
                marked.add(each);
              }
            });
    JsonOutput.objects(
        out,
        "edges",
        marked,
        each -> {
          out.writeNumberField("from", each.edge().from());
          out.writeBooleanField("from_end", each.edge().fromEnd());
          out.writeNumberField("to", each.edge().to());
          out.writeBooleanField("to_end", each.edge().toEnd());
          out.writeBooleanField("inferred", each.edge().inferred());
          out.writeBooleanField("inverted_raw", each.inverted());
          out.writeBooleanField("inverted_corrected", each.invertedWhenCorrected());
        });
  }

  /** The distinct values, in the order in which {@link #index} numbers them. */
  private <T> List<T> indexed(Function<Span, T> value) {
    return IntStream.range(0, graph.size()).mapToObj(graph::span).map(value).distinct().toList();
  }

  private <T> void index(String name, Function<Span, T> value) throws IOException {
    Map<T, Integer> numbers = new HashMap<>();
    column(
        name,
        span -> numbers.computeIfAbsent(value.apply(graph.span(span)), unused -> numbers.size()));
  }

  private void column(String name, IntToLongFunction value) throws IOException {
    out.writeFieldName(name);
    out.writeArray(IntStream.range(0, graph.size()).mapToLong(value).toArray(), 0, graph.size());
  }
}
