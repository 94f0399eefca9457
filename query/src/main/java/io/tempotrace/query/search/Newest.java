package io.tempotrace.query.search;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.search.Matches;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** The few traces whose matching spans start latest. */
final class Newest {
  record Hit(int tenant, TraceId trace) {}

  private record Ranked(Hit hit, long startNs) {}

  private final int limit;
  private final Runnable checkpoint;
  private final Map<Hit, Ranked> byHit = new HashMap<>();
  private final TreeSet<Ranked> ranking =
      new TreeSet<>(
          Comparator.comparingLong(Ranked::startNs)
              .reversed()
              .thenComparing(each -> each.hit().trace())
              .thenComparingInt(each -> each.hit().tenant()));

  /** {@code checkpoint} runs often, and may throw to end the search. */
  Newest(int limit, Runnable checkpoint) {
    this.limit = limit;
    this.checkpoint = checkpoint;
  }

  Matches matchesOf(int tenant) {
    return new Matches() {
      @Override
      public long floorNs() {
        checkpoint.run();
        return ranking.size() < limit
            ? Long.MIN_VALUE
            : ranking.isEmpty() ? Long.MAX_VALUE : ranking.last().startNs();
      }

      @Override
      public void add(TraceId trace, long spanId, long startNs) {
        rank(new Ranked(new Hit(tenant, trace), startNs));
      }
    };
  }

  /** The newest first. */
  List<Hit> hits() {
    return ranking.stream().map(Ranked::hit).toList();
  }

  private void rank(Ranked found) {
    Ranked known = byHit.get(found.hit());
    if (known != null) {
      if (known.startNs() >= found.startNs()) {
        return;
      }
      ranking.remove(known);
    }
    byHit.put(found.hit(), found);
    ranking.add(found);
    if (ranking.size() > limit) {
      byHit.remove(requireNonNull(ranking.pollLast()).hit());
    }
  }
}
