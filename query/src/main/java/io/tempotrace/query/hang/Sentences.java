package io.tempotrace.query.hang;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.findings.Names;
import java.util.Collection;
import java.util.List;

/** The words of the findings' summaries. */
final class Sentences {
  private Sentences() {}

  static String ranks(Collection<Integer> ranks) {
    return (ranks.size() == 1 ? "rank " : "ranks ") + Names.of(List.copyOf(ranks));
  }

  /** A host that is only named after its rank adds nothing. */
  static String subject(Collection<Integer> ranks, List<String> nodes) {
    String who = "R" + ranks(ranks).substring(1);
    return nodes.stream().allMatch(node -> node.matches("rank-\\d+"))
        ? who
        : who + " (on " + Names.of(nodes) + ")";
  }

  static String verb(Collection<?> subjects, String one, String many) {
    return subjects.size() == 1 ? one : many;
  }

  static String operation(CollectiveOp op, String id) {
    return "%s %.80s".formatted(op == CollectiveOp.OTHER ? "collective" : Labels.of(op), id);
  }

  static String operation(Operation operation) {
    return operation(operation.membership.op(), operation.membership.collectiveId());
  }

  static String waiting(int others, long waitedNs) {
    String time = waitedNs > 0 ? " for at least " + Durations.describe(waitedNs) : "";
    return switch (others) {
      case 0 -> waitedNs > 0 ? "; it has lasted at least " + Durations.describe(waitedNs) : "";
      case 1 -> "; 1 other rank has been waiting" + time;
      default -> "; " + others + " other ranks have been waiting" + time;
    };
  }
}
