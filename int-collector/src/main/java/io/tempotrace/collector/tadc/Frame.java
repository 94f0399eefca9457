package io.tempotrace.collector.tadc;

import io.tempotrace.collector.delay.Load;
import io.tempotrace.collector.delay.Sightings;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What was seen between hosts in one period. It no longer changes once it is in the history. */
final class Frame implements Sightings {
  record Queue(long switchId, long port, Load load, long idleNs) {}

  /** The flows from one host to another. */
  final class Flows implements Pair {
    final List<Queue> queues = new ArrayList<>(4);
    final Load timedPaths = new Load();
    final Load untimedPaths = new Load();

    @Override
    public void hop(long switchId, long port, Load load, long idleNs) {
      cover(load);
      for (Queue queue : queues) {
        if (queue.switchId() == switchId && queue.port() == port) {
          queue.load().add(load);
          return;
        }
      }
      if (queues.size() < MAX_PORTS_OF_PAIR) {
        entries++;
        queues.add(new Queue(switchId, port, load.copy(), idleNs));
      }
    }

    @Override
    public void path(Load delay, boolean timed) {
      cover(delay);
      (timed ? timedPaths : untimedPaths).add(delay);
    }
  }

  private static final int MAX_PORTS_OF_PAIR = 512;

  /** By destination, then by source. */
  final Map<String, Map<String, Flows>> pairs = new HashMap<>();

  /** Whether any switch timed a packet between two racks; false if it only sampled some. */
  final Map<String, Boolean> racks = new HashMap<>();

  long firstNs = Long.MAX_VALUE;
  long lastNs = Long.MIN_VALUE;
  int entries;

  @Override
  public Flows between(String source, String destination) {
    return pairs
        .computeIfAbsent(destination, unused -> new HashMap<>(4))
        .computeIfAbsent(
            source,
            unused -> {
              entries += 2;
              return new Flows();
            });
  }

  boolean isEmpty() {
    return firstNs > lastNs;
  }

  void add(Frame other) {
    other.pairs.forEach(
        (to, sources) ->
            sources.forEach(
                (from, flows) -> {
                  Flows own = between(from, to);
                  own.path(flows.timedPaths, true);
                  own.path(flows.untimedPaths, false);
                  flows.queues.forEach(
                      queue ->
                          own.hop(queue.switchId(), queue.port(), queue.load(), queue.idleNs()));
                }));
    other.racks.forEach((key, timed) -> racks.merge(key, timed, Boolean::logicalOr));
  }

  private void cover(Load load) {
    firstNs = Math.min(firstNs, load.firstNs());
    lastNs = Math.max(lastNs, load.lastNs());
  }
}
