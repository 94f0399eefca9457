package io.tempotrace.gateway.perfetto;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.analysis.TraceRows;
import io.tempotrace.gateway.api.TraceLookup;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.stitch.Gathering;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.function.Supplier;

/** {@code GET /api/v1/traces/{id}/perfetto}: a trace as a file for Perfetto. */
public record PerfettoRoutes(TraceLookup traces, Analyses analyses, Workers analysts) {
  public void mount(Router router) {
    router.get("/api/v1/traces/:id/perfetto").handler(this::export);
  }

  private void export(RoutingContext routing) {
    QueryString query = new QueryString(routing, "tenant", "time", "peers");
    Supplier<Gathering> found = traces.find(routing, query);
    boolean corrected = query.oneOf("time", "corrected", "raw").equals("corrected");
    Caller caller = Caller.of(routing);
    analysts.submit(
        routing,
        reply -> {
          Gathering trace = found.get();
          TraceRows details = TraceRows.read(analyses, trace, TraceRows.MAX_SPANS);
          String file = "attachment; filename=\"" + trace.id() + ".perfetto.json\"";
          analyses.with(
              trace,
              corrected,
              false,
              analysis ->
                  reply
                      .header("content-disposition", file)
                      .json(out -> new ChromeTrace(out, analysis, details, caller).write()));
        });
  }
}
