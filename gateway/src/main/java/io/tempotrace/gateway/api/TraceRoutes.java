package io.tempotrace.gateway.api;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.AnalysisJson;
import io.tempotrace.gateway.json.SpanJson;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.function.Function;

/** One trace by its id: its spans, and its analysis. */
public final class TraceRoutes {
  private static final int DEFAULT_PAGE = 10_000;
  private static final int MAX_PAGE = 100_000;

  private final SpanStore store;
  private final Analyses analyses;
  private final Workers reads;
  private final Workers analysts;

  public TraceRoutes(SpanStore store, Analyses analyses, Workers reads, Workers analysts) {
    this.store = store;
    this.analyses = analyses;
    this.reads = reads;
    this.analysts = analysts;
  }

  public void mount(Router router) {
    router.get("/api/v1/traces/:id").handler(this::spans);
    router.get("/api/v1/traces/:id/analysis").handler(this::analysis);
  }

  private void spans(RoutingContext routing) {
    QueryString parameters = new QueryString(routing, "tenant", "limit", "page_token");
    TraceId id = traceId(routing);
    int limit = (int) parameters.number("limit", 1, MAX_PAGE, DEFAULT_PAGE);
    String token = parameters.text("page_token");
    PageStart after = token == null ? PageStart.FIRST : parsed(token, PageStart::parse);
    reads.submit(
        routing,
        reply -> {
          TracePage page;
          try (StoredTrace trace = store.trace(owner(id, parameters), id)) {
            page = trace.page(after, limit);
          }
          if (page.spanCount() == 0) {
            throw ApiException.notFound("there is no trace " + id);
          }
          reply.json(out -> SpanJson.page(out, id, page));
        });
  }

  private void analysis(RoutingContext routing) {
    QueryString parameters = new QueryString(routing, "tenant");
    TraceId id = traceId(routing);
    analysts.submit(
        routing,
        reply ->
            analyses.with(
                owner(id, parameters),
                id,
                analysis -> reply.json(out -> AnalysisJson.write(out, analysis))));
  }

  private int owner(TraceId id, QueryString parameters) {
    List<Integer> wanted = parameters.tenants();
    List<Integer> owners = store.tenantsOf(id).stream().filter(wanted::contains).toList();
    if (owners.isEmpty()) {
      throw ApiException.notFound("there is no trace " + id);
    } else if (owners.size() > 1) {
      throw new ApiException(
          409,
          "ambiguous_trace",
          "tenants " + owners + " each have a trace " + id + "; add ?tenant=");
    }
    return owners.get(0);
  }

  private static TraceId traceId(RoutingContext routing) {
    return parsed(routing.pathParam("id"), TraceId::parse);
  }

  private static <T> T parsed(String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw ApiException.badRequest(e.getMessage() + ", not " + Excerpts.quote(text));
    }
  }
}
