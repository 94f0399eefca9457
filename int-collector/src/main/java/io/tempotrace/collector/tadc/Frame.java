package io.tempotrace.collector.tadc;

import io.tempotrace.collector.delay.Load;
import io.tempotrace.collector.delay.Sightings;
import java.util.HashMap;
import java.util.Map;

/** What was seen between hosts in one period. It no longer changes once it is in the history. */
final class Frame implements Sightings {
  record Exit(long switchId, long port) {}

  record Queue(Load load, long idleNs) {}

  /** The flows from one host to another. */
  static final class Pair {
    final Map<Exit, Queue> queues = new HashMap<>(4);
    final Load timedPaths = new Load();
    final Load untimedPaths = new Load();
  }

  /** By destination, then by source. */
  final Map<String, Map<String, Pair>> pairs = new HashMap<>();

  /** Whether any switch timed a packet between two racks; false if it only sampled some. */
  final Map<String, Boolean> racks = new HashMap<>();

  long firstNs = Long.MAX_VALUE;
  long lastNs = Long.MIN_VALUE;
  int entries;

  @Override
  public void hop(
      String source, String destination, long switchId, long port, Load load, long idleNs) {
    pair(source, destination, load)
        .queues
        .computeIfAbsent(
            new Exit(switchId, port),
            unused -> {
              entries++;
              return new Queue(new Load(), idleNs);
            })
        .load()
        .add(load);
  }

  @Override
  public void path(String source, String destination, Load delay, boolean timed) {
    Pair pair = pair(source, destination, delay);
    (timed ? pair.timedPaths : pair.untimedPaths).add(delay);
  }

  void add(Frame other) {
    other.pairs.forEach(
        (to, sources) ->
            sources.forEach(
                (from, pair) -> {
                  path(from, to, pair.timedPaths, true);
                  path(from, to, pair.untimedPaths, false);
                  pair.queues.forEach(
                      (exit, queue) ->
                          hop(
                              from,
                              to,
                              exit.switchId(),
                              exit.port(),
                              queue.load(),
                              queue.idleNs()));
                }));
    other.racks.forEach((key, timed) -> racks.merge(key, timed, Boolean::logicalOr));
  }

  private Pair pair(String source, String destination, Load load) {
    firstNs = Math.min(firstNs, load.firstNs());
    lastNs = Math.max(lastNs, load.lastNs());
    return pairs
        .computeIfAbsent(destination, unused -> new HashMap<>(4))
        .computeIfAbsent(
            source,
            unused -> {
              entries += 2;
              return new Pair();
            });
  }
}
