package io.tempotrace.gateway.api;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.SpanJson;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.StoredTrace;
import io.tempotrace.store.partition.TracePage;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;

/** {@code GET /api/v1/traces/{id}}: a trace's spans, in pages. */
public final class TraceRoutes {
  private static final int DEFAULT_PAGE = 10_000;
  private static final int MAX_PAGE = 100_000;

  private final TraceLookup traces;
  private final Workers reads;

  public TraceRoutes(TraceLookup traces, Workers reads) {
    this.traces = traces;
    this.reads = reads;
  }

  public void mount(Router router) {
    router.get("/api/v1/traces/:id").handler(this::spans);
  }

  private void spans(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "limit", "page_token");
    TraceId id = TraceLookup.id(routing);
    int limit = (int) query.number("limit", 1, MAX_PAGE, DEFAULT_PAGE);
    String token = query.text("page_token");
    PageStart after = token == null ? PageStart.FIRST : QueryString.parsed(token, PageStart::parse);
    reads.submit(
        routing,
        reply -> {
          TracePage page;
          try (StoredTrace trace = traces.store().trace(traces.owner(id, query), id)) {
            page = trace.page(after, limit);
          }
          if (page.spanCount() == 0) {
            throw ApiException.notFound("there is no trace " + id);
          }
          reply.json(out -> SpanJson.page(out, id, page, Caller.of(routing)));
        });
  }
}
