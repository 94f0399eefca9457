package io.tempotrace.svd.objective;

import io.tempotrace.svd.request.Request;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * An objective that a request missed, judged on observed time, preemption included.
 *
 * @param fromNs the part of the request that the objective is about, up to {@code toNs}
 * @param overshootNs how much sooner that part had to end
 */
public record Miss(
    Kind kind, long limitNs, long observedNs, long fromNs, long toNs, long overshootNs) {
  public enum Kind {
    END_TO_END,
    TIME_TO_FIRST_TOKEN,
    TIME_PER_OUTPUT_TOKEN
  }

  /**
   * The miss that cost most. For each kind, the most specific objective holds, and the root's own
   * above all.
   */
  public static Optional<Miss> of(Request request, List<Objective> objectives) {
    return Arrays.stream(Kind.values())
        .map(kind -> judge(kind, limitNs(kind, request, objectives), request))
        .filter(miss -> miss.limitNs > 0 && miss.overshootNs > 0)
        .max(Comparator.comparingLong(Miss::overshootNs));
  }

  private static long limitNs(Kind kind, Request request, List<Objective> objectives) {
    return kind == Kind.END_TO_END && request.sloNs() > 0
        ? Math.max(1, Math.round(request.sloNs()))
        : objectives.stream()
            .filter(objective -> objective.limitNs(kind) > 0 && objective.covers(request))
            .max(Comparator.comparingInt(Objective::specificity))
            .map(objective -> objective.limitNs(kind))
            .orElse(0L);
  }

  private static Miss judge(Kind kind, long limitNs, Request request) {
    long fromNs = kind == Kind.TIME_PER_OUTPUT_TOKEN ? request.firstTokenNs() : request.startNs();
    long toNs = kind == Kind.TIME_TO_FIRST_TOKEN ? request.firstTokenNs() : request.endNs();
    double count = kind == Kind.TIME_PER_OUTPUT_TOKEN ? request.laterTokens() : 1;
    double totalNs =
        kind == Kind.TIME_TO_FIRST_TOKEN ? request.timeToFirstTokenNs() : (double) (toNs - fromNs);
    // What is not known rounds to 0, and so is no miss.
    return new Miss(
        kind,
        limitNs,
        Math.round(totalNs / count),
        fromNs,
        toNs,
        count > 0 ? Math.round(totalNs - count * limitNs) : 0);
  }
}
