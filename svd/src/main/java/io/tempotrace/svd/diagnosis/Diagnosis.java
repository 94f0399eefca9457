package io.tempotrace.svd.diagnosis;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Why a request missed its objective: the rules' answer, fused with a model's as in the paper's
 * section 5.3.3.
 *
 * @param fired the paper's rules that tripped, in its order
 */
public record Diagnosis(
    Cause cause,
    DecidedBy decidedBy,
    List<Cause> contributing,
    Evidence evidence,
    Blame blame,
    List<Cause> fired,
    Classifier.@Nullable Prediction prediction) {
  public static final int FEWEST_LABELS = 50;
  private static final double OVERRIDE = 0.75;
  private static final double CONTRIBUTOR = 0.40;

  public enum DecidedBy {
    RULES,
    MODEL
  }

  public static Diagnosis of(Evidence evidence, @Nullable Classifier model) {
    Blame blame = Blame.of(evidence);
    Classifier.Prediction prediction =
        model == null || model.labels() < FEWEST_LABELS ? null : model.predict(evidence, blame);
    Map<Cause, Double> odds = prediction == null ? Map.of() : prediction.probabilities();
    Cause cause = fuse(blame.cause(), odds);
    List<Cause> contributing =
        Stream.of(
                Arrays.stream(Cause.values())
                    .filter(each -> odds.getOrDefault(each, 0.0) >= CONTRIBUTOR),
                Stream.of(blame.cause()),
                blame.contributing().stream())
            .flatMap(Function.identity())
            .filter(each -> each != cause && each != Cause.UNKNOWN)
            .distinct()
            .toList();
    return new Diagnosis(
        cause,
        cause == blame.cause() ? DecidedBy.RULES : DecidedBy.MODEL,
        contributing,
        evidence,
        blame,
        Waterfall.fired(evidence),
        prediction);
  }

  /** The model's cause if it is confident, and otherwise the rules'. */
  public static Cause fuse(Cause byRules, Map<Cause, Double> probabilities) {
    return probabilities.entrySet().stream()
        .filter(entry -> entry.getValue() >= OVERRIDE)
        .map(Map.Entry::getKey)
        .findFirst()
        .orElse(byRules);
  }

  /** The time that is put down to the cause. */
  public long costNs() {
    return blame.costsNs().getOrDefault(cause, 0L);
  }

  /** The evidence in a sentence. It never names another tenant. */
  public String summary() {
    return Sentences.summary(this);
  }

  public String nextStep() {
    return Sentences.nextStep(cause);
  }
}
