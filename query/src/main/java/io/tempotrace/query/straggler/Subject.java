package io.tempotrace.query.straggler;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.replay.Replay;
import java.util.Locale;

/** A trace as the search for culprits sees it. */
public record Subject(
    CausalGraph graph, Timeline times, Alignment alignment, Replay replay, Stages stages) {
  /** What is known to be missing, as a sentence; empty if nothing is. */
  public String missing() {
    return graph.gaps().stream()
        .filter(gap -> gap.kind() != Gap.Kind.BACKWARDS_SPAN)
        .findFirst()
        .map(gap -> " Spans are missing: " + gap.summary() + ".")
        .orElse("");
  }

  /**
   * A cost in words. The wait behind a missing span passes for work, which hides part of a saving.
   */
  public String costs(long costNs) {
    return String.format(
        Locale.ROOT,
        "costs %s%s (%.1f%% of the trace)",
        missing().isEmpty() ? "" : "at least ",
        Durations.describe(costNs),
        100.0 * costNs / Math.max(1, replay.durationNs()));
  }

  int indexOfEvent(int event) {
    return stages.indexOf(graph.rank(replay.spanOf(event)));
  }
}
