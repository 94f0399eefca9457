package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Blame;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Evidence;
import java.util.Map;

/**
 * A labelled incident, with all that training and scoring need: it outlives its trace and the
 * baselines of its day.
 *
 * @param cause its label
 * @param byRules what the rules made of it
 * @param values by the names of {@link Inputs}; what is missing is left out
 */
public record Example(Cause cause, Cause byRules, Map<String, Double> values) {
  public Example {
    values = Map.copyOf(values);
  }

  public static Example of(Evidence evidence, Blame blame, Cause cause) {
    return new Example(cause, blame.cause(), Inputs.read(evidence, blame));
  }

  /** NaN if it is missing. */
  public double value(String input) {
    return values.getOrDefault(input, Double.NaN);
  }

  public Example labelled(Cause other) {
    return new Example(other, byRules, values);
  }
}
