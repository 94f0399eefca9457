package io.tempotrace.gateway.learning;

import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.svd.model.Answer;
import io.tempotrace.svd.model.CrossValidation;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Inputs;
import io.tempotrace.svd.model.Model;
import io.tempotrace.svd.model.NativeLibrary;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * How well a tenant's labels are matched. It changes nothing.
 *
 * @param heldOut the answers of what is in force
 * @param crossValidated over all labels, by models trained for the purpose; empty if there can be
 *     none
 * @param importance each input's share of the SHAP values on held-out incidents, the largest first
 */
record Evaluation(
    List<Answer> heldOut, List<Answer> crossValidated, Map<String, Double> importance) {
  private static final int MOST_EXPLAINED = 500;

  static Evaluation of(Learner learner) {
    List<Label> all = learner.labels.all();
    if (all.isEmpty()) {
      throw new ApiException(
          409, "too_few_labels", "there is nothing to evaluate on; label some incidents first");
    }
    List<Example> heldOut = Label.examples(all, Label::isHeldOut);
    Model model = learner.inForce();
    boolean trainable = all.size() >= CrossValidation.FOLDS && NativeLibrary.problem().isEmpty();
    return new Evaluation(
        Scores.answers(model, heldOut),
        trainable
            ? CrossValidation.run(Label.examples(all, label -> true), Inputs.PRODUCT, 1)
            : List.of(),
        model == null ? Map.of() : importance(model, heldOut));
  }

  private static Map<String, Double> importance(Model model, List<Example> examples) {
    Map<String, Double> sums = new TreeMap<>();
    examples.stream()
        .limit(MOST_EXPLAINED)
        .flatMap(example -> model.predict(example).contributions().entrySet().stream())
        .filter(entry -> entry.getValue() != 0)
        .forEach(entry -> sums.merge(entry.getKey(), Math.abs(entry.getValue()), Double::sum));
    double total = sums.values().stream().mapToDouble(Double::doubleValue).sum();
    Map<String, Double> shares = new LinkedHashMap<>();
    sums.entrySet().stream()
        .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
        .forEach(entry -> shares.put(entry.getKey(), entry.getValue() / total));
    return shares;
  }
}
