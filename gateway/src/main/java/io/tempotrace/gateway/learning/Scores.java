package io.tempotrace.gateway.learning;

import io.tempotrace.svd.model.Answer;
import io.tempotrace.svd.model.Confusion;
import io.tempotrace.svd.model.Example;
import io.tempotrace.svd.model.Model;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The macro-F1 of each method on the same incidents.
 *
 * @param model NaN if no model had an opinion on any
 */
record Scores(int incidents, double rules, double model, double hybrid) {
  static Scores of(List<Answer> answers) {
    return new Scores(
        answers.size(),
        Confusion.of(answers, Answer::byRules).macroF1(),
        answers.stream().allMatch(answer -> answer.probabilities().isEmpty())
            ? Double.NaN
            : Confusion.of(answers, Answer::byModel).macroF1(),
        Confusion.of(answers, Answer::byHybrid).macroF1());
  }

  /** With no model, the hybrid is the rules. */
  static List<Answer> answers(@Nullable Model model, List<Example> examples) {
    return model != null
        ? model.answer(examples)
        : examples.stream().map(example -> new Answer(example, Map.of())).toList();
  }
}
