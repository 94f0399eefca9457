package io.tempotrace.gateway.api;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.SqlJson;
import io.tempotrace.gateway.report.Csv;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.segment.Snapshot;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** {@code POST /api/v1/sql}: one read-only query, answered as JSON or CSV. */
public final class SqlRoutes {
  public static final String TRUNCATED_HEADER = "x-tempotrace-truncated";

  private static final String EXAMPLE = "{\"sql\": \"SELECT count(*) FROM spans\"}";

  /** Makes the views that these tenants' query may name. It adds what must be closed afterwards. */
  public interface Views {
    Map<String, Supplier<View>> of(List<Integer> tenants, List<Snapshot> held);
  }

  private final Views views;
  private final SqlEngine engine;
  private final Workers queries;

  public SqlRoutes(Views views, SqlEngine engine, Workers queries) {
    this.views = views;
    this.engine = engine;
    this.queries = queries;
  }

  public void mount(Router router) {
    router.post("/api/v1/sql").handler(Bodies.upTo(1 << 20, this::sql));
  }

  private void sql(RoutingContext routing, byte[] body) {
    List<Integer> tenants = new QueryString(routing, "tenant").tenants();
    boolean csv =
        requireNonNullElse(routing.request().getHeader("accept"), "").contains("text/csv");
    queries.submit(
        routing,
        reply -> {
          SqlResult result = run(Bodies.object(body, EXAMPLE), tenants, reply.cancellation());
          reply.header(TRUNCATED_HEADER, Boolean.toString(result.truncated()));
          if (csv) {
            reply.send("text/csv; charset=utf-8", out -> Csv.write(out, result));
          } else {
            reply.json(out -> SqlJson.write(out, result));
          }
        });
  }

  private SqlResult run(JsonNode request, List<Integer> tenants, Cancellation cancellation) {
    if (!request.path("sql").isTextual()) {
      throw ApiException.badRequest("the body needs the text member \"sql\", as in " + EXAMPLE);
    }
    int maxRows = engine.limits().maxRows();
    if (request.hasNonNull("max_rows")) {
      maxRows = (int) QueryString.number("max_rows", request.get("max_rows").asText(), 1, maxRows);
    }
    List<Snapshot> held = new ArrayList<>();
    try {
      return engine.query(
          request.get("sql").asText(), views.of(tenants, held), maxRows, cancellation);
    } finally {
      held.forEach(Snapshot::close);
    }
  }
}
