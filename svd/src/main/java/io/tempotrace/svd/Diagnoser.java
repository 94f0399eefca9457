package io.tempotrace.svd;

import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.diagnosis.Classifier;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.objective.Objective;
import io.tempotrace.svd.request.EngineMetrics;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.RequestReader;
import io.tempotrace.svd.request.ServedTrace;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Takes requests to their baselines and diagnoses. {@code analyze} and the gateway share it.
 *
 * @param models a tenant's, or null
 */
public record Diagnoser(
    List<Objective> objectives,
    IntFunction<Baselines> baselines,
    EngineMetrics metrics,
    IntFunction<@Nullable Classifier> models) {

  /** With baselines that live as long as it does, and rules alone. */
  public static Diagnoser inMemory(List<Objective> objectives, EngineMetrics metrics) {
    Map<Integer, Baselines> byTenant = new ConcurrentHashMap<>();
    return new Diagnoser(
        objectives,
        tenant -> byTenant.computeIfAbsent(tenant, unused -> new Baselines()),
        metrics,
        tenant -> null);
  }

  public Request read(ServedTrace trace) {
    return RequestReader.read(trace, metrics);
  }

  public boolean misses(Request request) {
    return Miss.of(request, objectives).isPresent();
  }

  /** Whether it was learnt from: a trace with no stage, transfer or miss has nothing to teach. */
  public boolean learn(Request request) {
    boolean missed = misses(request);
    boolean teaches =
        missed
            || request.isInference()
            || !request.transfers().isEmpty()
            || request.sloNs() > 0
            || !objectives.isEmpty();
    if (teaches) {
      baselines.apply(request.workload().tenant()).learn(request, missed);
    }
    return teaches;
  }

  /** Empty unless it missed its objective. */
  public Optional<Diagnosis> diagnose(Request request) {
    int tenant = request.workload().tenant();
    return Miss.of(request, objectives)
        .map(
            miss ->
                Diagnosis.of(
                    Evidence.gather(request, miss, baselines.apply(tenant)), models.apply(tenant)));
  }
}
