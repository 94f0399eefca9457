package io.tempotrace.gateway.server;

import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Redaction;
import io.tempotrace.gateway.access.Scope;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.query.sql.Cancellation;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.SqlEngine;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import io.tempotrace.query.sql.worker.Scratch;
import io.tempotrace.query.sql.worker.SqlWorkers;
import io.tempotrace.store.SpanStore;
import io.tempotrace.store.clocks.ClockSampleFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.results.ResultFiles;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.store.table.SpansView;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import java.util.function.Supplier;

/** The views that SQL may name, each over the given tenants' files only. */
record Views(
    SpanStore store,
    ClockSampleFiles clockSamples,
    ResultFiles results,
    AuditLog audit,
    SqlEngine engine,
    Scratch scratch,
    List<Feature> features)
    implements SqlRoutes.Runner {
  private static final int MOST_ATTEMPTS = 5;

  /** For a caller's own SQL, which runs in a worker process. */
  @Override
  public SqlRoutes.Runner as(Caller caller) {
    return new SqlRoutes.Runner() {
      @Override
      public SqlResult run(
          String sql, List<Integer> tenants, int maxRows, Cancellation cancellation) {
        return over(
            new Scope(caller, tenants),
            views -> SqlWorkers.SHARED.query(sql, views, maxRows, engine.limits(), cancellation));
      }

      @Override
      public void export(
          Export export, List<Integer> tenants, Export.Sink sink, Cancellation cancellation) {
        over(
            new Scope(caller, tenants),
            views -> {
              SqlWorkers.SHARED.export(export, views, engine.limits(), scratch, sink, cancellation);
              return export;
            });
      }
    };
  }

  /** For our own fixed queries. */
  @Override
  public SqlResult run(String sql, List<Integer> tenants, int maxRows, Cancellation cancellation) {
    return over(
        new Scope(Caller.OPERATOR, tenants),
        views -> engine.query(sql, views, maxRows, cancellation));
  }

  private <T> T over(Scope scope, Function<Map<String, Supplier<View>>, T> query) {
    Caller caller = scope.caller();
    List<Integer> tenants = scope.tenants();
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
    if (!caller.isOperator()) {
      views.put(
          ResultFiles.INCIDENTS,
          () -> {
            LineTable.Source all = results.source(ResultFiles.INCIDENTS, tenants);
            return new View.OfFiles(
                ResultFiles.INCIDENTS, all.files(), Redaction.incidents(all.query()));
          });
    }
    features.forEach(feature -> views.putAll(feature.views(scope)));
    try {
      return store.despiteDamage(() -> despiteVanishing(views, query));
    } finally {
      held.forEach(Snapshot::close);
    }
  }

  /** Spans are held for a query, but another table's file may be sealed or deleted under it. */
  static <T> T despiteVanishing(
      Map<String, Supplier<View>> views, Function<Map<String, Supplier<View>>, T> query) {
    for (int attempt = 1; ; attempt++) {
      Queue<Path> given = new ConcurrentLinkedQueue<>();
      Map<String, Supplier<View>> noting = new HashMap<>();
      views.forEach(
          (name, source) ->
              noting.put(
                  name,
                  () -> {
                    View view = source.get();
                    given.addAll(view.files());
                    return view;
                  }));
      try {
        return query.apply(noting);
      } catch (StoreException e) {
        if (attempt == MOST_ATTEMPTS || given.stream().allMatch(Files::exists)) {
          throw e;
        }
      }
    }
  }

  private static View view(String name, LineTable.Source source) {
    return new View.OfFiles(name, source.files(), source.query());
  }
}
