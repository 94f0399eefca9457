package io.tempotrace.gateway.api;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.SqlJson;
import io.tempotrace.gateway.report.Csv;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.query.sql.SqlResult;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.List;

/** {@code POST /api/v1/sql}: one read-only query, answered as JSON or CSV. */
public final class SqlRoutes {
  public static final String TRUNCATED_HEADER = "x-tempotrace-truncated";

  private static final String EXAMPLE = "{\"sql\": \"SELECT count(*) FROM spans\"}";

  /** Runs a query over what these tenants may see. */
  public interface Runner {
    SqlResult run(String sql, List<Integer> tenants, int maxRows, Cancellation cancellation);

    /** The same, with no more privileges than this caller's. */
    default Runner as(Caller caller) {
      return this;
    }
  }

  private final Runner runner;
  private final SqlLimits limits;
  private final Workers queries;

  public SqlRoutes(Runner runner, SqlLimits limits, Workers queries) {
    this.runner = runner;
    this.limits = limits;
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
          SqlResult result =
              run(
                  runner.as(Caller.of(routing)),
                  Bodies.object(body, EXAMPLE),
                  tenants,
                  reply.cancellation());
          reply.header(TRUNCATED_HEADER, Boolean.toString(result.truncated()));
          if (csv) {
            reply.send("text/csv; charset=utf-8", out -> Csv.write(out, result));
          } else {
            reply.json(out -> SqlJson.write(out, result));
          }
        });
  }

  private SqlResult run(
      Runner scoped, JsonNode request, List<Integer> tenants, Cancellation cancellation) {
    if (!request.path("sql").isTextual()) {
      throw ApiException.badRequest("the body needs the text member \"sql\", as in " + EXAMPLE);
    }
    int maxRows = limits.maxRows();
    if (request.hasNonNull("max_rows")) {
      maxRows = (int) QueryString.number("max_rows", request.get("max_rows").asText(), 1, maxRows);
    }
    return scoped.run(request.get("sql").asText(), tenants, maxRows, cancellation);
  }
}
