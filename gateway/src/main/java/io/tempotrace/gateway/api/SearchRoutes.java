package io.tempotrace.gateway.api;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.search.SearchQuery;
import io.tempotrace.query.search.TraceSearch;
import io.tempotrace.query.search.TraceSummary;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.store.SpanStore;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** {@code GET /api/v1/traces}: finds traces by what their spans have. */
public final class SearchRoutes {
  private final SpanStore store;
  private final SqlEngine engine;
  private final Workers queries;

  public SearchRoutes(SpanStore store, SqlEngine engine, Workers queries) {
    this.store = store;
    this.engine = engine;
    this.queries = queries;
  }

  public void mount(Router router) {
    router.get("/api/v1/traces").handler(this::search);
  }

  private void search(RoutingContext routing) {
    QueryString parameters =
        new QueryString(
            routing,
            "service",
            "name",
            "node",
            "attribute",
            "min_duration",
            "max_duration",
            "from",
            "to",
            "limit",
            "tenant");
    SearchQuery query =
        new SearchQuery(
            parameters.text("service"),
            parameters.text("name"),
            parameters.text("node"),
            attributes(parameters),
            parameters.durationNs("min_duration", -Long.MAX_VALUE),
            parameters.durationNs("max_duration", Long.MAX_VALUE),
            parameters.timeNs("from", 0),
            parameters.timeNs("to", Long.MAX_VALUE),
            (int) parameters.number("limit", 1, 1000, 20));
    boolean hidden =
        !Caller.of(routing).isOperator()
            && query.attributes().entrySet().stream()
                .anyMatch(each -> Redaction.hides(each.getKey(), each.getValue()));
    List<Integer> tenants = hidden ? List.of() : parameters.tenants();
    queries.submit(
        routing,
        reply -> {
          List<TraceSummary> found =
              TraceSearch.search(store, tenants, query, engine.limits(), reply.cancellation());
          reply.json(
              out -> {
                out.writeStartObject();
                JsonOutput.objects(out, "traces", found, trace -> summary(out, trace));
                out.writeEndObject();
              });
        });
  }

  private static Map<String, String> attributes(QueryString parameters) {
    Map<String, String> attributes = new LinkedHashMap<>();
    for (String pair : parameters.all("attribute")) {
      String[] parts = pair.split("=", 2);
      if (parts.length < 2 || attributes.put(parts[0], parts[1]) != null) {
        throw ApiException.badRequest(
            "attribute must be key=value, each key once, not " + Excerpts.quote(pair));
      }
    }
    return attributes;
  }

  private static void summary(JsonGenerator out, TraceSummary trace) throws IOException {
    out.writeStringField("trace_id", trace.traceId());
    out.writeNumberField("tenant", trace.tenant());
    out.writeStringField("name", trace.name());
    out.writeStringField("service", trace.service());
    JsonOutput.wide(out, "start_ns", trace.startNs());
    JsonOutput.number(out, "duration_ns", trace.durationNs());
    out.writeNumberField("span_count", trace.spanCount());
    out.writeNumberField("error_count", trace.errorCount());
  }
}
