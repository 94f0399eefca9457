package io.tempotrace.gateway.api;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.json.SqlJson;
import io.tempotrace.query.job.Slowdown;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.store.table.Engine;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code /api/v1/jobs}: what the background analyses say about a service's traces together. */
public final class JobRoutes {
  private static final int MOST_ROWS = 100;
  private static final int MOST_TRACES = 10_000;

  private static final String JOBS =
      """
      SELECT tenant, job, count(*) AS traces, min(start_ns) AS first_start_ns, max(start_ns) AS last_start_ns,
        quantile_disc(duration_ns, 0.5) AS median_duration_ns
      FROM analyses WHERE %s GROUP BY ALL ORDER BY last_start_ns DESC, tenant, job""";

  private static final String CHOSEN =
      "WITH chosen AS (FROM analyses WHERE %s ORDER BY start_ns DESC, trace_id LIMIT "
          + MOST_TRACES
          + ") ";

  private static final String OFFENDERS =
      """
      SELECT type, rank, node, link, count(DISTINCT trace_id) AS traces, sum(cost_ns) AS cost_ns,
        min(start_ns) AS first_start_ns, max(start_ns) AS last_start_ns,
        arg_max(trace_id, start_ns) AS last_trace_id, arg_max(summary, start_ns) AS summary
      FROM findings JOIN chosen USING (tenant, trace_id) GROUP BY type, rank, node, link ORDER BY 6 DESC, 5 DESC, 1, 2, 3, 4""";

  private static final String OPERATIONS =
      """
      SELECT p.name, p.kind, sum(p.duration_ns) AS duration_ns, count(DISTINCT trace_id) AS traces,
        sum(p.duration_ns) / sum(sum(p.duration_ns)) OVER () AS share
      FROM critical_path p SEMI JOIN chosen USING (tenant, trace_id) GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2""";

  private final SqlRoutes.Runner sql;
  private final Workers queries;

  public JobRoutes(SqlRoutes.Runner sql, Workers queries) {
    this.sql = sql;
    this.queries = queries;
  }

  public void mount(Router router) {
    router.get("/api/v1/jobs").handler(this::list);
    router.get("/api/v1/jobs/:job").handler(this::job);
  }

  private void list(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "from", "to");
    String select = JOBS.formatted(period(query));
    List<Integer> tenants = query.tenants();
    queries.submit(
        routing,
        reply -> {
          SqlResult jobs = sql.run(select, tenants, 1000, reply.cancellation());
          reply.json(
              out -> {
                out.writeStartObject();
                SqlJson.objects(out, "jobs", jobs);
                out.writeBooleanField("truncated", jobs.truncated());
                out.writeEndObject();
              });
        });
  }

  private void job(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "from", "to", "name");
    String job = routing.pathParam("job");
    String name = query.text("name");
    String chosen =
        CHOSEN.formatted(
            period(query)
                + " AND job = "
                + Engine.text(job)
                + (name == null ? "" : " AND name = " + Engine.text(name)));
    List<Integer> tenants = query.tenants();
    queries.submit(
        routing,
        reply -> {
          List<List<@Nullable Object>> traces =
              sql.run(
                      chosen
                          + "SELECT tenant, trace_id, start_ns, duration_ns, open_count FROM chosen ORDER BY start_ns, trace_id",
                      tenants,
                      MOST_TRACES,
                      reply.cancellation())
                  .rows();
          if (traces.isEmpty()) {
            throw ApiException.notFound(
                "no trace of the job " + Excerpts.quote(job) + " has been analysed");
          } else if (traces.stream().map(row -> row.get(0)).distinct().count() > 1) {
            throw new ApiException(
                409, "ambiguous_job", "several tenants have a job of this name; add ?tenant=");
          }
          SqlResult offenders =
              sql.run(chosen + OFFENDERS, tenants, MOST_ROWS, reply.cancellation());
          SqlResult operations =
              sql.run(chosen + OPERATIONS, tenants, MOST_ROWS, reply.cancellation());
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeStringField("job", job);
                out.writeNumberField("traces", traces.size());
                slowdown(out, traces.stream().filter(row -> number(row, 4) == 0).toList());
                SqlJson.objects(out, "offenders", offenders);
                SqlJson.objects(out, "operations", operations);
                out.writeEndObject();
              });
        });
  }

  private static void slowdown(JsonGenerator out, List<List<@Nullable Object>> finished)
      throws IOException {
    Slowdown slowdown =
        Slowdown.in(finished.stream().mapToLong(row -> number(row, 3)).toArray()).orElse(null);
    if (slowdown == null) {
      out.writeNullField("slowdown");
      return;
    }
    List<@Nullable Object> first = finished.get(slowdown.index());
    out.writeObjectFieldStart("slowdown");
    out.writeStringField("trace_id", String.valueOf(first.get(1)));
    JsonOutput.wide(out, "start_ns", number(first, 2));
    JsonOutput.number(out, "median_before_ns", slowdown.beforeNs());
    JsonOutput.number(out, "median_after_ns", slowdown.afterNs());
    out.writeEndObject();
  }

  private static long number(List<@Nullable Object> row, int column) {
    return ((Number) requireNonNull(row.get(column))).longValue();
  }

  private static String period(QueryString query) {
    return "start_ns BETWEEN "
        + query.timeNs("from", -Long.MAX_VALUE)
        + " AND "
        + query.timeNs("to", Long.MAX_VALUE);
  }
}
