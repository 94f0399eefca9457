package io.tempotrace.query.replay;

import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.Map;
import java.util.Objects;

/**
 * A collective split into waiting and transfer.
 *
 * @param last the span of the last member to arrive
 * @param waitNs the longest that a member waited for it
 * @param transferNs from its arrival to the middle member's end, less any preemption
 */
public record CollectiveTiming(
    Collective collective, int last, long startNs, long waitNs, long transferNs, long preemptedNs) {
  public static CollectiveTiming of(
      Collective collective, Timeline times, Map<Integer, Preemption> preemptions) {
    int last =
        collective
            .members()
            .reduce((a, b) -> times.start(b) > times.start(a) ? b : a)
            .orElseThrow();
    long firstNs = collective.members().mapToLong(times::start).min().orElseThrow();
    long[] endsNs = collective.members().mapToLong(times::end).sorted().toArray();
    long preemptedNs =
        preemptions.isEmpty()
            ? 0
            : collective
                .members()
                .mapToObj(preemptions::get)
                .filter(Objects::nonNull)
                .mapToLong(Preemption::totalNs)
                .max()
                .orElse(0);
    long waitNs =
        collective
            .members()
            .mapToLong(
                member -> Math.min(times.start(last), times.end(member)) - times.start(member))
            .max()
            .orElseThrow();
    return new CollectiveTiming(
        collective,
        last,
        firstNs,
        waitNs,
        Math.max(0, endsNs[endsNs.length / 2] - times.start(last) - preemptedNs),
        preemptedNs);
  }
}
