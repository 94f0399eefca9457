package io.tempotrace.svd.diagnosis;

import static java.util.Objects.requireNonNull;

import io.tempotrace.svd.baseline.Baselines;
import io.tempotrace.svd.objective.Miss;
import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.Signals;
import java.util.Map;

/**
 * A request that missed its objective, set beside its baselines.
 *
 * @param features NaN where missing
 * @param excess of every phase
 * @param usual the signals of requests that met their objective
 * @param stepsOverUsual its decode steps over those that as many tokens usually take, or NaN
 */
public record Evidence(
    Request request,
    Miss miss,
    Map<Feature, Double> features,
    Map<Phase, Excess> excess,
    Signals usual,
    double stepsOverUsual) {
  public Evidence(
      Request request,
      Miss miss,
      Map<Feature, Double> features,
      Map<Phase, Excess> excess,
      Signals usual) {
    this(request, miss, features, excess, usual, Double.NaN);
  }

  public static Evidence gather(Request request, Miss miss, Baselines baselines) {
    return new Comparison(request, miss, baselines).evidence();
  }

  public double get(Feature feature) {
    return requireNonNull(features.get(feature));
  }

  public Excess of(Phase phase) {
    return requireNonNull(excess.get(phase));
  }
}
