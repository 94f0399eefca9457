package io.tempotrace.store.retention;

import io.tempotrace.store.segment.Segment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Chooses the segments to drop: those past their lifetime, and those that the cap has no room for.
 */
public final class Expiry {
  private Expiry() {}

  public static List<Segment> aged(
      int tenant, List<Segment> segments, Lifetimes lifetimes, long nowMs) {
    long[] lifetimeMs =
        IntStream.range(0, Lifetimes.TIERS)
            .mapToLong(tier -> lifetimes.of(tenant, tier).orElse(Lifetimes.FOREVER).toMillis())
            .toArray();
    return segments.stream()
        .filter(segment -> nowMs - segment.name().arrivedMs() >= lifetimeMs[segment.name().tier()])
        .toList();
  }

  /**
   * The oldest segments of whichever tenant has most, so that one tenant's flood costs the others
   * nothing until it is down to their size. Tier 1 is never chosen.
   *
   * @return for each tenant, as they were given
   */
  public static List<List<Segment>> toFree(long bytes, List<List<Segment>> byTenant) {
    List<Deque<Segment>> candidates = new ArrayList<>();
    List<List<Segment>> chosen = new ArrayList<>();
    long[] used = new long[byTenant.size()];
    for (int tenant = 0; tenant < used.length; tenant++) {
      candidates.add(
          byTenant.get(tenant).stream()
              .filter(segment -> segment.name().tier() != 1)
              .sorted(Comparator.comparingLong(segment -> segment.name().arrivedMs()))
              .collect(Collectors.toCollection(ArrayDeque::new)));
      used[tenant] = candidates.get(tenant).stream().mapToLong(Segment::diskBytes).sum();
      chosen.add(new ArrayList<>());
    }
    for (long left = bytes; left > 0; ) {
      int largest =
          IntStream.range(0, used.length)
              .reduce((a, b) -> used[a] >= used[b] ? a : b)
              .orElseThrow();
      Segment oldest = candidates.get(largest).poll();
      if (oldest == null) {
        break;
      }
      chosen.get(largest).add(oldest);
      used[largest] -= oldest.diskBytes();
      left -= oldest.diskBytes();
    }
    return chosen;
  }

  /** A merged file ages from its newest span, so merging must not reach far across a lifetime. */
  public static long mergeWindowMs(Lifetimes lifetimes, int tenant, int tier) {
    return lifetimes
        .of(tenant, tier)
        .filter(lifetime -> lifetime.toDays() < 8)
        .map(lifetime -> Math.max(1, lifetime.toMillis() / 8))
        .orElse(Long.MAX_VALUE);
  }
}
