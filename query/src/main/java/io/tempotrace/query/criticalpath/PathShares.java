package io.tempotrace.query.criticalpath;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** A critical path's time, summed by something that its segments have in common. */
public final class PathShares {
  /** The time of one key. */
  public record Share<K>(K key, long durationNs) {}

  private PathShares() {}

  /** Largest first. */
  public static <K> List<Share<K>> by(CriticalPath path, Function<PathSegment, K> key) {
    Map<K, Long> sums = new LinkedHashMap<>();
    path.segments()
        .forEach(segment -> sums.merge(key.apply(segment), segment.durationNs(), Long::sum));
    return sums.entrySet().stream()
        .map(sum -> new Share<>(sum.getKey(), sum.getValue()))
        .sorted(Comparator.comparingLong(share -> -share.durationNs()))
        .toList();
  }
}
