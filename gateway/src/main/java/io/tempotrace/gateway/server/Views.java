package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.tempotrace.store.results.ResultFiles;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.LineTable;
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
    SqlEngine engine,
    List<Feature> features)
    implements SqlRoutes.Runner {
  @Override
  public SqlResult run(String sql, List<Integer> tenants, int maxRows, Cancellation cancellation) {
    List<Snapshot> held = new ArrayList<>();
    Map<String, Supplier<View>> views = new HashMap<>();
    views.put(
        "spans",
        () -> {
          Snapshot snapshot = store.snapshot(tenants);
          held.add(snapshot);
          return View.spans(snapshot.files());
        });
    views.put("clock_samples", () -> view("clock_samples", clockSamples.source()));
    ResultFiles.VIEWS.forEach(
        name -> views.put(name, () -> view(name, results.source(name, tenants))));
    features.forEach(feature -> views.putAll(feature.views(new Scope(Caller.OPERATOR, tenants))));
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
