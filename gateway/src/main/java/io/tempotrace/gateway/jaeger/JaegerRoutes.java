package io.tempotrace.gateway.jaeger;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.analysis.TraceRows;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.search.SearchQuery;
import io.tempotrace.query.search.TraceSummary;
import io.tempotrace.query.sql.Cancellation;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Jaeger's HTTP query API. Grafana needs version 1, parts of which Jaeger has dropped; the Jaeger
 * UI needs version 3.
 */
public final class JaegerRoutes {
  private final Directory directory;
  private final TraceReader traces;
  private final LongSupplier clockMs;
  private final Workers queries;
  private final Workers analysts;

  public JaegerRoutes(
      Directory directory,
      TraceReader traces,
      LongSupplier clockMs,
      Workers queries,
      Workers analysts) {
    this.directory = directory;
    this.traces = traces;
    this.clockMs = clockMs;
    this.queries = queries;
    this.analysts = analysts;
  }

  public void mount(Router router) {
    router.get("/api/services").handler(new Endpoint(queries, (routing, query) -> services(query)));
    router.get("/api/services/:service/operations").handler(new Endpoint(queries, this::names));
    router.get("/api/operations").handler(new Endpoint(queries, (r, q) -> operations(q, false)));
    router.get("/api/traces").handler(new Endpoint(queries, (routing, query) -> search(query)));
    router.get("/api/traces/:id").handler(new Endpoint(analysts, this::trace));
    router.get("/api/dependencies").handler(new Endpoint(queries, (r, q) -> dependencies(q)));
    router.get("/api/v3/services").handler(new Endpoint(queries, (r, q) -> servicesV3(q)));
    router.get("/api/v3/operations").handler(new Endpoint(queries, (r, q) -> operations(q, true)));
    router.get("/api/v3/traces").handler(new Endpoint(queries, (r, q) -> searchV3(q)));
    router.get("/api/v3/traces/:id").handler(new Endpoint(analysts, this::traceV3));
    router.get("/api/v3/trace-summaries").handler(new Endpoint(queries, (r, q) -> summaries(q)));
  }

  private Workers.Task services(JaegerQuery query) {
    return reply -> strings(reply, directory.services(tenants(query), reply.cancellation()));
  }

  private Workers.Task servicesV3(JaegerQuery query) {
    return reply -> {
      List<String> names = directory.services(tenants(query), reply.cancellation());
      reply.json(
          out -> {
            out.writeStartObject();
            out.writeFieldName("services");
            out.writeArray(names.toArray(String[]::new), 0, names.size());
            out.writeEndObject();
          });
    };
  }

  private Workers.Task names(RoutingContext routing, JaegerQuery query) {
    // Grafana escapes this part of the path as a query, so a space arrives as a plus.
    List<String> spellings =
        List.of(
            routing.pathParam("service"),
            QueryString.parsed(
                routing.normalizedPath().split("/", -1)[3], raw -> URLDecoder.decode(raw, UTF_8)));
    return reply ->
        strings(
            reply,
            directory.operations(tenants(query), spellings, null, reply.cancellation()).stream()
                .map(Directory.Operation::name)
                .distinct()
                .toList());
  }

  private Workers.Task operations(JaegerQuery query, boolean v3) {
    String service = query.text("service");
    if (service == null) {
      throw ApiException.badRequest("the parameter service is missing");
    }
    String kind = query.text("spanKind", "span_kind");
    return reply -> {
      List<Directory.Operation> all =
          directory.operations(tenants(query), List.of(service), kind, reply.cancellation());
      reply.json(
          out -> {
            out.writeStartObject();
            JsonOutput.objects(
                out,
                v3 ? "operations" : "data",
                all,
                operation -> {
                  out.writeStringField("name", operation.name());
                  out.writeStringField("spanKind", operation.kind());
                });
            if (!v3) {
              V1Json.ending(out, all.size(), List.of());
            }
            out.writeEndObject();
          });
    };
  }

  /** {@code start} and {@code end} are only hints, and Grafana sends them in the wrong unit. */
  private Workers.Task trace(RoutingContext routing, JaegerQuery query) {
    TraceId id = QueryString.parsed(routing.pathParam("id"), TraceId::parse);
    return reply -> {
      ShownTrace trace = traces.byId(query, id, TraceRows.MAX_SPANS);
      reply.json(out -> V1Json.envelope(out, 1, List.of(), items -> V1Json.trace(items, trace)));
    };
  }

  private Workers.Task traceV3(RoutingContext routing, JaegerQuery query) {
    TraceId id = QueryString.parsed(routing.pathParam("id"), TraceId::parse);
    return reply -> {
      ShownTrace trace = traces.byId(query, id, TraceRows.MAX_SPANS);
      reply.json(
          out -> {
            V3Json json = new V3Json(out, query.typed());
            json.result(items -> json.trace(trace));
          });
    };
  }

  private Workers.Task search(JaegerQuery query) {
    if (!query.all("traceID").isEmpty()) {
      return several(query);
    }
    SearchQuery search = query.searchV1();
    return reply -> {
      Cancellation cancellation = reply.cancellation();
      List<TraceSummary> found = directory.search(query.tenantsFor(search), search, cancellation);
      JsonOutput.Content items =
          out -> traces.each(query, found, cancellation, trace -> V1Json.trace(out, trace));
      reply.json(out -> V1Json.envelope(out, found.size(), List.of(), items));
    };
  }

  /** The Jaeger UI asks so for the traces that it compares. */
  private Workers.Task several(JaegerQuery query) {
    List<TraceId> ids =
        query.all("traceID").stream()
            .map(id -> QueryString.parsed(id, TraceId::parse))
            .distinct()
            .toList();
    if (ids.size() > JaegerQuery.MAX_TRACES) {
      throw ApiException.badRequest("ask for at most " + JaegerQuery.MAX_TRACES + " traces");
    }
    List<V1Json.Problem> problems = new ArrayList<>();
    JsonOutput.Content items =
        out -> {
          for (TraceId id : ids) {
            try {
              V1Json.trace(out, traces.byId(query, id, TraceRows.MAX_SPANS / ids.size()));
            } catch (ApiException e) {
              problems.add(new V1Json.Problem(e.status(), String.valueOf(e.getMessage()), id));
            }
          }
        };
    return reply -> reply.json(out -> V1Json.envelope(out, ids.size(), problems, items));
  }

  private Workers.Task searchV3(JaegerQuery query) {
    SearchQuery search = query.searchV3();
    return reply -> {
      Cancellation cancellation = reply.cancellation();
      List<TraceSummary> found = directory.search(query.tenantsFor(search), search, cancellation);
      if (found.isEmpty()) {
        throw ApiException.notFound("No traces found"); // Jaeger's status and words.
      }
      reply.json(
          out -> {
            V3Json json = new V3Json(out, query.typed());
            json.result(items -> traces.each(query, found, cancellation, json::trace));
          });
    };
  }

  private Workers.Task summaries(JaegerQuery query) {
    SearchQuery search = query.searchV3();
    return reply -> {
      List<Directory.Found> found =
          directory.summaries(query.tenantsFor(search), search, reply.cancellation());
      reply.json(
          out -> {
            out.writeStartObject();
            JsonOutput.objects(out, "summaries", found, each -> V3Json.summary(out, each));
            out.writeEndObject();
          });
    };
  }

  /** In milliseconds, unlike a search. */
  private Workers.Task dependencies(JaegerQuery query) {
    TimeUnit unit = TimeUnit.MILLISECONDS;
    long toNs = Math.max(0, query.scaledNs("endTs", unit, unit.toNanos(clockMs.getAsLong())));
    long lookbackNs = Math.max(0, query.scaledNs("lookback", unit, TimeUnit.DAYS.toNanos(1)));
    String service = query.text("service");
    return reply -> {
      List<Directory.Calls> all =
          directory
              .calls(tenants(query), Math.max(0, toNs - lookbackNs), toNs, reply.cancellation())
              .stream()
              .filter(
                  calls ->
                      service == null
                          || service.equals(calls.parent())
                          || service.equals(calls.child()))
              .toList();
      reply.json(
          out -> {
            out.writeStartObject();
            JsonOutput.objects(
                out,
                "data",
                all,
                calls -> {
                  out.writeStringField("parent", calls.parent());
                  out.writeStringField("child", calls.child());
                  out.writeNumberField("callCount", calls.count());
                });
            V1Json.ending(out, all.size(), List.of());
            out.writeEndObject();
          });
    };
  }

  private static void strings(Reply reply, List<String> names) throws IOException {
    JsonOutput.Content items =
        out -> {
          for (String name : names) {
            out.writeString(name);
          }
        };
    reply.json(out -> V1Json.envelope(out, names.size(), List.of(), items));
  }

  private static List<Integer> tenants(JaegerQuery query) {
    return query.asker().tenants();
  }
}
