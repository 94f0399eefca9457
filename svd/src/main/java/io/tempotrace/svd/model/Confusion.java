package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Cause;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Counts of true cause against answered cause, and the scores that follow from them. */
public final class Confusion {
  private final Map<Cause, Map<Cause, Integer>> counts = new EnumMap<>(Cause.class);

  /** As in {@code Confusion.of(answers, Answer::byHybrid)}. */
  public static Confusion of(List<Answer> answers, Function<Answer, Cause> method) {
    Confusion confusion = new Confusion();
    answers.forEach(answer -> confusion.add(answer.example().cause(), method.apply(answer)));
    return confusion;
  }

  public Confusion add(Cause truth, Cause answered) {
    counts
        .computeIfAbsent(truth, unused -> new EnumMap<>(Cause.class))
        .merge(answered, 1, Integer::sum);
    return this;
  }

  public int count(Cause truth, Cause answered) {
    return counts.getOrDefault(truth, Map.of()).getOrDefault(answered, 0);
  }

  /** The causes that are true of some incident. */
  public List<Cause> causes() {
    return List.copyOf(counts.keySet());
  }

  /** How many incidents truly have this cause. */
  public int support(Cause cause) {
    return Arrays.stream(Cause.values()).mapToInt(answered -> count(cause, answered)).sum();
  }

  public double f1(Cause cause) {
    int answered = causes().stream().mapToInt(truth -> count(truth, cause)).sum();
    return 2.0 * count(cause, cause) / Math.max(1, answered + support(cause));
  }

  /**
   * The mean F1 over {@link #causes}, so that all methods are averaged over the same ones. Any
   * other answer is a miss for the true cause. NaN without incidents.
   */
  public double macroF1() {
    return causes().stream().mapToDouble(this::f1).average().orElse(Double.NaN);
  }

  public double accuracy() {
    return (double) causes().stream().mapToInt(cause -> count(cause, cause)).sum()
        / causes().stream().mapToInt(this::support).sum();
  }
}
