package io.tempotrace.svd.diagnosis;

import java.util.Map;

/** A trained model. Thread-safe. */
public interface Classifier {
  /**
   * What a model makes of one request.
   *
   * @param probabilities of the causes that it knows
   * @param contributions each input's SHAP value for the likeliest cause, by name
   */
  record Prediction(
      String version, Map<Cause, Double> probabilities, Map<String, Double> contributions) {}

  /** How many labelled incidents it learnt from. */
  int labels();

  Prediction predict(Evidence evidence, Blame blame);
}
