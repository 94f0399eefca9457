package io.tempotrace.lab.serving;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Shared prefixes, which lose their tails to make room, the one used longest ago first. */
final class KvCache {
  private final int[] lengths;
  private final Map<Integer, Integer> cached = new LinkedHashMap<>();

  /** It starts warm. */
  KvCache(Deployment deployment) {
    lengths = new int[deployment.prefixes()];
    for (int prefix = lengths.length - 1; prefix >= 0; prefix--) {
      double spread = 0.6 + 0.8 * (0.618 * (prefix + 1) % 1);
      lengths[prefix] = (int) (deployment.promptTokens() * deployment.sharedShare() * spread);
      store(prefix);
    }
  }

  int length(int prefix) {
    return lengths[prefix];
  }

  int cachedTokens(int prefix) {
    return cached.getOrDefault(prefix, 0);
  }

  void store(int prefix) {
    if (prefix != Sequence.NO_PREFIX) {
      cached.remove(prefix);
      cached.put(prefix, lengths[prefix]);
    }
  }

  void loseTails(double share) {
    cached.replaceAll((prefix, tokens) -> Math.min(tokens, (int) (lengths[prefix] * (1 - share))));
  }

  /** The memory that the running sequences need: their own, and their prefixes once each. */
  double pinnedTokens(List<Sequence> running) {
    double own = 0;
    for (Sequence sequence : running) {
      own += sequence.ownTokens();
    }
    return own + Arrays.stream(pins(running)).sum();
  }

  /** Evicts what no running sequence uses, until the rest fits. */
  void fit(double capacity, List<Sequence> running) {
    int[] pins = pins(running);
    double over = pinnedTokens(running) - capacity;
    for (Map.Entry<Integer, Integer> entry : cached.entrySet()) {
      over += Math.max(0, entry.getValue() - pins[entry.getKey()]);
    }
    for (Map.Entry<Integer, Integer> entry : cached.entrySet()) {
      int evicted = (int) Math.max(0, Math.min(over, entry.getValue() - pins[entry.getKey()]));
      entry.setValue(entry.getValue() - evicted);
      over -= evicted;
    }
  }

  private int[] pins(List<Sequence> running) {
    int[] pins = new int[lengths.length];
    for (Sequence sequence : running) {
      if (sequence.prefix != Sequence.NO_PREFIX) {
        pins[sequence.prefix] = Math.max(pins[sequence.prefix], sequence.reused);
      }
    }
    return pins;
  }
}
