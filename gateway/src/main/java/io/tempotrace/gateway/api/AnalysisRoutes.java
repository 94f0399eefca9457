package io.tempotrace.gateway.api;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.diagnosis.Diagnoses;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.AnalysisJson;
import io.tempotrace.gateway.json.ClockJson;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.json.StitchJson;
import io.tempotrace.gateway.json.TimelineJson;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.order.EdgeChecks;
import io.tempotrace.query.order.Order;
import io.tempotrace.svd.Diagnosed;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What is worked out about one trace: its analysis, its edges, and the order of two spans. */
public final class AnalysisRoutes {
  private interface Answer {
    void write(JsonGenerator out, Analysis analysis, Gathering trace) throws IOException;
  }

  private final TraceLookup traces;
  private final Analyses analyses;
  private final @Nullable Diagnoses diagnoses;
  private final Workers workers;

  public AnalysisRoutes(TraceLookup traces, Analyses analyses, Workers workers) {
    this(traces, analyses, null, workers);
  }

  /** With no {@code diagnoses}, no trace has a diagnosis. */
  public AnalysisRoutes(
      TraceLookup traces, Analyses analyses, @Nullable Diagnoses diagnoses, Workers workers) {
    this.diagnoses = diagnoses;
    this.traces = traces;
    this.analyses = analyses;
    this.workers = workers;
  }

  public void mount(Router router) {
    router
        .get("/api/v1/traces/:id/analysis")
        .handler(
            routing ->
                answer(
                    routing,
                    new QueryString(routing, "tenant", "time", "peers"),
                    true,
                    (out, analysis, trace) ->
                        AnalysisJson.write(out, diagnosed(analysis, trace), Caller.of(routing))));
    router.get("/api/v1/traces/:id/timeline").handler(this::timeline);
    router.get("/api/v1/traces/:id/order").handler(this::order);
    router.get("/api/v1/traces/:id/edges").handler(this::edges);
  }

  private void timeline(RoutingContext routing) {
    answer(
        routing,
        new QueryString(routing, "tenant", "time", "peers"),
        true,
        (out, analysis, trace) ->
            TimelineJson.write(out, diagnosed(analysis, trace), Caller.of(routing)));
  }

  private Diagnosed diagnosed(Analysis analysis, Gathering trace) {
    return diagnoses == null
        ? new Diagnosed(analysis, null)
        : diagnoses.of(analysis, trace::remoteRows);
  }

  private void order(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "a", "b", "peers");
    long a = QueryString.parsed(query.required("a"), SpanIds::parse);
    long b = QueryString.parsed(query.required("b"), SpanIds::parse);
    answer(
        routing,
        query,
        false,
        (out, analysis, trace) ->
            ClockJson.order(
                out, analysis.ordering().ofStarts(index(analysis, a), index(analysis, b))));
  }

  private void edges(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "offset", "limit", "only", "peers");
    long offset = query.number("offset", 0, Integer.MAX_VALUE, 0);
    long limit = query.number("limit", 1, 100_000, 10_000);
    boolean suspect = query.oneOf("only", "all", "suspect").equals("suspect");
    answer(
        routing,
        query,
        false,
        (out, analysis, trace) -> {
          List<EdgeChecks.Checked> page = new ArrayList<>();
          long[] count = {0};
          analysis
              .edges()
              .forEach(
                  edge -> {
                    boolean wanted =
                        !suspect
                            || edge.inverted()
                            || edge.invertedWhenCorrected()
                            || edge.basis() == Order.Basis.LOGICAL;
                    if (wanted && count[0]++ >= offset && page.size() < limit) {
                      page.add(edge);
                    }
                  });
          out.writeStartObject();
          out.writeNumberField("edge_count", count[0]);
          StitchJson.gaps(out, analysis.gaps(), analysis.partial());
          JsonOutput.objects(
              out, "edges", page, edge -> ClockJson.edge(out, analysis.graph(), edge));
          out.writeEndObject();
        });
  }

  private void answer(
      RoutingContext routing, QueryString query, boolean withFindings, Answer answer) {
    Supplier<Gathering> found = traces.find(routing, query);
    boolean corrected = query.oneOf("time", "corrected", "raw").equals("corrected");
    workers.submit(
        routing,
        reply -> {
          Gathering trace = found.get();
          analyses.with(
              trace,
              corrected,
              withFindings,
              analysis -> reply.json(out -> answer.write(out, analysis, trace)));
        });
  }

  private static int index(Analysis analysis, long spanId) {
    int index = analysis.graph().indexOf(spanId);
    if (index == CausalGraph.NONE) {
      throw ApiException.notFound(
          "trace "
              + analysis.traceId()
              + " has no span "
              + SpanIds.toHex(spanId)
              + analysis.stitching().gaps().stream()
                  .map(gap -> "; " + gap.summary())
                  .collect(Collectors.joining()));
    }
    return index;
  }
}
