package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.util.Map;

/**
 * What a model made of a labelled incident.
 *
 * @param probabilities empty where the model has no opinion
 */
public record Answer(Example example, Map<Cause, Double> probabilities) {
  public Cause byRules() {
    return example.byRules();
  }

  /** The likeliest cause, however unsure. */
  public Cause byModel() {
    return probabilities.entrySet().stream()
        .max(Map.Entry.comparingByValue())
        .map(Map.Entry::getKey)
        .orElse(Cause.UNKNOWN);
  }

  public Cause byHybrid() {
    return Diagnosis.fuse(byRules(), probabilities);
  }
}
