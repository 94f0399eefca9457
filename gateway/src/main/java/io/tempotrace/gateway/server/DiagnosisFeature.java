package io.tempotrace.gateway.server;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.analysis.Analyses;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.diagnosis.BaselineFiles;
import io.tempotrace.gateway.diagnosis.Diagnoses;
import io.tempotrace.gateway.diagnosis.EarlyLearner;
import io.tempotrace.gateway.threads.Threads;
import io.tempotrace.store.table.Rows;
import io.tempotrace.svd.Diagnoser;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.request.EngineMetrics;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Baselines, and the diagnosis of requests that missed their objective. */
final class DiagnosisFeature implements Feature {
  final Diagnoses diagnoses;
  final ModelFeature models;
  private final BaselineFiles baselines;
  private final EarlyLearner learner;
  private final ScheduledExecutorService saver =
      Executors.newSingleThreadScheduledExecutor(Threads.named("baseline-saver"));
  private final Analyses analyses;

  DiagnosisFeature(Shared shared, Analyses analyses, EngineMetrics metrics) {
    this.analyses = analyses;
    baselines =
        new BaselineFiles(
            shared.cluster().common("baselines"),
            shared.cluster().isShared(),
            shared.cluster()::leads);
    models = new ModelFeature(shared, this::diagnose);
    diagnoses =
        new Diagnoses(
            shared.store(),
            new Diagnoser(shared.config().objectives(), baselines::of, metrics, models::of),
            baselines);
    learner = new EarlyLearner(diagnoses);
  }

  @Override
  public void start(Vertx vertx, Endpoints endpoints) {
    var unused = saver.scheduleWithFixedDelay(baselines::save, 2, 2, TimeUnit.SECONDS);
  }

  @Override
  public void stored(SpanBatch batch) {
    learner.arrived(batch);
  }

  @Override
  public void forget(int tenant) {
    baselines.forget(tenant);
  }

  @Override
  public void stop() throws InterruptedException {
    learner.stop();
    Threads.stop(saver);
  }

  /** Call once background analysis has stopped. */
  void save() {
    baselines.save();
  }

  private Optional<Diagnosis> diagnose(int tenant, TraceId id) throws IOException {
    AtomicReference<@Nullable Diagnosis> found = new AtomicReference<>();
    analyses.with(
        tenant,
        id,
        true,
        analysis -> found.set(diagnoses.of(analysis, part -> Rows.all(List.of())).diagnosis()));
    return Optional.ofNullable(found.get());
  }
}
