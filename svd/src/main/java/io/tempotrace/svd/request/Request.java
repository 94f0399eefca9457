package io.tempotrace.svd.request;

import io.tempotrace.core.span.TraceId;
import java.util.List;
import java.util.Set;

/**
 * All that a diagnosis needs of one trace. Numbers that are not known are NaN.
 *
 * @param name the root's, with its numbers taken out
 * @param firstTokenNs on the path's time; the end if there is no token
 * @param timeToFirstTokenNs as the server states it, or else from the start
 * @param sloNs the root's own objective
 * @param decodeSteps the lengths of the decode spans, in nanoseconds
 * @param preemptions how often it was suspended, for whatever reason
 * @param decidedToPreempt whether a scheduler span says so, even if that cost no time
 * @param collectivesPreemptedNs what preemption took from collectives on the path
 * @param offender the other tenant that suspended it longest, or {@link Span#ABSENT}; for the
 *     operator alone
 * @param outside the name of the span that holds most of the unobserved time
 */
public record Request(
    TraceId traceId,
    Workload workload,
    String rootService,
    String name,
    Set<String> nodes,
    long startNs,
    long firstTokenNs,
    long endNs,
    double timeToFirstTokenNs,
    double sloNs,
    double promptTokens,
    double outputTokens,
    List<Stretch> stretches,
    List<Transfer> transfers,
    List<Long> prefillSteps,
    List<Long> decodeSteps,
    Signals signals,
    double preemptions,
    boolean decidedToPreempt,
    long collectivesPreemptedNs,
    double decisionsPerSecond,
    int offender,
    String outside) {

  public long durationNs() {
    return endNs - startNs;
  }

  /** The time of one phase between these two moments. */
  public long timeIn(Phase phase, long fromNs, long toNs) {
    return stretches.stream()
        .filter(stretch -> stretch.phase() == phase)
        .mapToLong(stretch -> stretch.within(fromNs, toNs))
        .sum();
  }

  public long timeIn(Phase phase) {
    return timeIn(phase, startNs, endNs);
  }

  /** The tokens after the first; failing that, the decode steps. */
  public double laterTokens() {
    return outputTokens >= 1
        ? outputTokens - 1
        : decodeSteps.isEmpty() ? Double.NaN : decodeSteps.size();
  }

  /** Whether a model server's stages can be seen in it. */
  public boolean isInference() {
    return timeIn(Phase.PREFILL) + timeIn(Phase.DECODE) + timeIn(Phase.QUEUE) > 0;
  }
}
