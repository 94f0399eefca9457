package io.tempotrace.gateway.api;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.SqlJson;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.query.sql.SqlResult;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** {@code POST /api/v1/sql}: one read-only query, answered as JSON or as a {@link Download}. */
public final class SqlRoutes {
  public static final String TRUNCATED_HEADER = "x-tempotrace-truncated";

  private static final String EXAMPLE = "{\"sql\": \"SELECT count(*) FROM spans\"}";

  /** Runs a query over what these tenants may see. */
  public interface Runner {
    SqlResult run(String sql, List<Integer> tenants, int maxRows, Cancellation cancellation);

    /** Streams the result. A runner that cannot still gives rows, as one page. */
    default void export(
        Export export, List<Integer> tenants, Export.Sink sink, Cancellation cancellation)
        throws IOException {
      if (export.format() != Export.Format.ROWS) {
        throw new ApiException(406, "not_acceptable", "ask for JSON or CSV");
      }
      SqlResult result = run(export.sql(), tenants, export.maxRows(), cancellation);
      sink.begin(result.truncated());
      sink.rows(result);
    }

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
    Optional<Download> download = Download.acceptedBy(routing);
    queries.submit(
        routing,
        reply -> {
          Runner scoped = runner.as(Caller.of(routing));
          JsonNode request = Bodies.object(body, EXAMPLE);
          if (!request.path("sql").isTextual()) {
            throw ApiException.badRequest(
                "the body needs the text member \"sql\", as in " + EXAMPLE);
          }
          String sql = request.get("sql").asText();
          if (download.isPresent()) {
            Download form = download.get();
            Export export = new Export(sql, form.format, maxRows(request, limits.maxExportRows()));
            reply.send(
                form.contentType(),
                out -> {
                  scoped.export(export, tenants, Download.sink(reply, out), reply.cancellation());
                  form.end(out);
                });
          } else {
            SqlResult result =
                scoped.run(sql, tenants, maxRows(request, limits.maxRows()), reply.cancellation());
            reply.header(TRUNCATED_HEADER, Boolean.toString(result.truncated()));
            reply.json(out -> SqlJson.write(out, result));
          }
        });
  }

  private static int maxRows(JsonNode request, int limit) {
    return request.hasNonNull("max_rows")
        ? (int) QueryString.number("max_rows", request.get("max_rows").asText(), 1, limit)
        : limit;
  }
}
