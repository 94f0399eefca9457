package io.tempotrace.core.clock;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The recent samples of every host's agent, in memory. Thread-safe. */
public final class ClockHistory {
  public static final int MAX_NODES = 50_000;

  public static final int MAX_SAMPLES = 400_000;

  /** A span that covers more samples than this is judged by its first ones and its last. */
  private static final int MAX_SCANNED = 256;

  private final Map<String, java.util.concurrent.ConcurrentSkipListMap<Long, ClockSample>> byNode =
      new ConcurrentHashMap<>();
  private final Deque<ClockSample> byArrival = new ArrayDeque<>();

  public boolean contains(ClockSample sample) {
    return samples(sample.node()).containsKey(sample.timeNs());
  }

  /** Past the limit, the samples that came first are forgotten. */
  public synchronized void add(ClockSample sample) {
    if (byNode
            .computeIfAbsent(
                sample.node(), unused -> new java.util.concurrent.ConcurrentSkipListMap<>())
            .putIfAbsent(sample.timeNs(), sample)
        == null) {
      byArrival.addLast(sample);
    }
    if (byArrival.size() > MAX_SAMPLES) {
      drop(byArrival.removeFirst());
    }
  }

  public synchronized void removeAll(Set<ClockSample> samples) {
    byArrival.stream().filter(samples::contains).forEach(this::drop);
    byArrival.removeIf(samples::contains);
  }

  private void drop(ClockSample sample) {
    byNode.computeIfPresent(
        sample.node(),
        (node, samples) ->
            samples.remove(sample.timeNs()) != null && samples.isEmpty() ? null : samples);
  }

  public Set<String> nodes() {
    return Collections.unmodifiableSet(byNode.keySet());
  }

  /** A live view, by time. */
  public NavigableMap<Long, ClockSample> samples(@Nullable String node) {
    NavigableMap<Long, ClockSample> samples = node == null ? null : byNode.get(node);
    return samples == null
        ? Collections.emptyNavigableMap()
        : Collections.unmodifiableNavigableMap(samples);
  }

  /**
   * The worst that the host's agent reported over a span. Any silence or step in it gives no bound:
   * the last good value says nothing about a clock that nobody was watching.
   */
  public ClockClaim claimFor(@Nullable String node, long startNs, long endNs) {
    NavigableMap<Long, ClockSample> samples = samples(node);
    Map.Entry<Long, ClockSample> first = samples.floorEntry(startNs);
    if (first == null) {
      return ClockClaim.NONE;
    }
    ClockSample current = first.getValue();
    ClockClaim worst = claim(current, startNs);
    int scanned = 0;
    for (ClockSample next :
        samples.subMap(startNs, false, Math.max(startNs, endNs), true).values()) {
      if (next.stepNs() != 0) {
        return ClockClaim.NONE;
      } else if (++scanned > MAX_SCANNED) {
        current = requireNonNullElse(samples.floorEntry(endNs), first).getValue();
        break;
      }
      worst = worse(worst, claim(current, next.timeNs()));
      current = next;
    }
    return worse(worst, claim(current, endNs));
  }

  public boolean steppedBetween(@Nullable String node, long fromNs, long toNs) {
    NavigableMap<Long, ClockSample> samples = samples(node);
    if (samples.isEmpty()) {
      return false;
    }
    // A step is reported with the sample after it, which may come after both times.
    long untilNs = requireNonNullElse(samples.ceilingKey(toNs), toNs);
    return samples.subMap(fromNs, false, untilNs, true).values().stream()
        .anyMatch(sample -> sample.stepNs() != 0);
  }

  /** Even on a PTP host, reading the clock from software costs the CPU source's usual bound. */
  private static ClockClaim claim(ClockSample sample, long atNs) {
    long boundNs = sample.boundAt(atNs);
    return new ClockClaim(
        TimestampSource.CPU,
        sample.quality(),
        boundNs < 0 || !sample.ptp()
            ? boundNs
            : Math.max(boundNs, TimestampSource.CPU.lockedBoundNs()));
  }

  private static ClockClaim worse(ClockClaim a, ClockClaim b) {
    return a.bounded() && b.bounded()
        ? new ClockClaim(
            a.source(),
            a.quality().worse(b.quality()),
            Math.max(a.uncertaintyNs(), b.uncertaintyNs()))
        : ClockClaim.NONE;
  }
}
