package io.tempotrace.gateway.api;

import io.tempotrace.core.span.SpanIds;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.SpanJson;
import io.tempotrace.gateway.json.StitchJson;
import io.tempotrace.gateway.stitch.Gathering;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.store.partition.PageStart;
import io.tempotrace.store.partition.TracePage;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.function.Supplier;

/** {@code GET /api/v1/traces/{id}}: a trace's spans, in pages. */
public final class TraceRoutes {
  private static final int DEFAULT_PAGE = 10_000;
  private static final int MAX_PAGE = 100_000;

  private final TraceLookup traces;
  private final Analyses analyses;
  private final Workers reads;

  public TraceRoutes(TraceLookup traces, Workers reads) {
    this(traces, new Analyses(traces.store(), tenant -> ClockContext.DEFAULT), reads);
  }

  public TraceRoutes(TraceLookup traces, Analyses analyses, Workers reads) {
    this.traces = traces;
    this.analyses = analyses;
    this.reads = reads;
  }

  public void mount(Router router) {
    router.get("/api/v1/traces/:id").handler(this::spans);
  }

  private void spans(RoutingContext routing) {
    QueryString query =
        new QueryString(routing, "tenant", "limit", "page_token", "peers", "span", "start_ns");
    Supplier<Gathering> found = traces.find(routing, query);
    int limit = (int) query.number("limit", 1, MAX_PAGE, DEFAULT_PAGE);
    PageStart after = pageStart(query);
    Caller caller = Caller.of(routing);
    reads.submit(
        routing,
        reply -> {
          Gathering trace = found.get();
          TracePage local = trace.localPage(trace.id(), after, limit);
          if (trace.pointsElsewhere(local)) {
            Analyses.Page page = analyses.page(trace, local.spanCount(), after, limit);
            reply.json(
                out -> StitchJson.page(out, trace.id(), page.spans(), page.stitching(), caller));
          } else {
            reply.json(out -> SpanJson.page(out, trace.id(), local, caller));
          }
        });
  }

  /** After a token, or at the span with this id and recorded start. */
  private static PageStart pageStart(QueryString query) {
    String token = query.text("page_token");
    String span = query.text("span");
    if (span == null) {
      return token == null ? PageStart.FIRST : QueryString.parsed(token, PageStart::parse);
    }
    long id = QueryString.parsed(span, SpanIds::parse);
    long startNs = QueryString.number("start_ns", query.required("start_ns"), 0, Long.MAX_VALUE);
    return new PageStart(id == Long.MIN_VALUE ? startNs - 1 : startNs, id - 1);
  }
}
