package io.tempotrace.gateway.server;

import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.api.TraceLookup;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.jaeger.Directory;
import io.tempotrace.gateway.jaeger.JaegerRoutes;
import io.tempotrace.gateway.jaeger.TraceReader;
import io.tempotrace.gateway.perfetto.PerfettoRoutes;
import io.tempotrace.query.sql.SqlEngine;
import io.vertx.ext.web.Router;

/** What other viewers read: Jaeger's query API, which Grafana uses too, and files for Perfetto. */
final class ViewersFeature implements Feature {
  private final JaegerRoutes jaeger;
  private final PerfettoRoutes perfetto;

  ViewersFeature(
      Shared shared,
      TraceLookup traces,
      Analyses analyses,
      SqlEngine engine,
      Workers queries,
      Workers analysts) {
    jaeger =
        new JaegerRoutes(
            new Directory(shared.store(), engine),
            new TraceReader(shared.store(), traces.peers(), analyses),
            shared.config().store().clockMs(),
            queries,
            analysts);
    perfetto = new PerfettoRoutes(traces, analyses, analysts);
  }

  @Override
  public void mount(Router router) {
    jaeger.mount(router);
    perfetto.mount(router);
  }
}
