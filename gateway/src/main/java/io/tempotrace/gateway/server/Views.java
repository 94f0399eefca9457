package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.tempotrace.store.results.ResultFiles;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.SpansView;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The views that SQL may name, each over the given tenants' files only. */
record Views(
    SpanStore store,
    ClockSampleFiles clockSamples,
    ResultFiles results,
    AuditLog audit,
    SqlEngine engine,
    List<Feature> features,
    Caller caller)
    implements SqlRoutes.Runner {
  @Override
  public Views as(Caller other) {
    return new Views(store, clockSamples, results, audit, engine, features, other);
  }

  @Override
  public SqlResult run(String sql, List<Integer> tenants, int maxRows, Cancellation cancellation) {
    List<Snapshot> held = new ArrayList<>();
    Map<String, Supplier<View>> views = new HashMap<>();
    views.put(
        "spans",
        () -> {
          Snapshot snapshot = store.snapshot(tenants);
          held.add(snapshot);
          return caller.isOperator()
              ? View.spans(snapshot.files())
              : new View.OfFiles(
                  "spans", snapshot.files(), Redaction.spans(SpansView.select(snapshot.files())));
        });
    views.put("clock_samples", () -> view("clock_samples", clockSamples.source()));
    if (caller.isOperator()) {
      views.put("audit_log", () -> view("audit_log", audit.source()));
    }
    ResultFiles.VIEWS.forEach(
        name -> views.put(name, () -> view(name, results.source(name, tenants))));
    features.forEach(feature -> views.putAll(feature.views(new Scope(caller, tenants))));
    try {
      return engine.query(sql, views, maxRows, cancellation);
    } finally {
      held.forEach(Snapshot::close);
    }
  }

  private static View view(String name, LineTable.Source source) {
    return new View.OfFiles(name, source.files(), source.query());
  }
}
