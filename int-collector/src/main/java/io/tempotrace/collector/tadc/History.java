package io.tempotrace.collector.tadc;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Frames in time order. When they outgrow their budget, neighbours are merged, older ones sooner,
 * so a busy fabric's past grows coarser before any of it is lost. One thread adds, and any reads.
 */
final class History {
  /** Anything coarser could not say what a queue was at the time of a transfer. */
  private static final long COARSEST_NS = 15_000_000_000L;

  private final long keepNs;
  private final int maxEntries;
  private volatile List<Frame> frames = List.of();

  History(Duration keep, int maxEntries) {
    this.keepNs = keep.toNanos();
    this.maxEntries = maxEntries;
  }

  void add(Frame frame, long nowNs) {
    if (frames.isEmpty() && frame.isEmpty()) {
      return;
    }
    List<Frame> kept = new ArrayList<>(frames);
    kept.removeIf(old -> old.lastNs < nowNs - keepNs);
    if (!frame.isEmpty()) {
      kept.add(frame);
    }
    long entries = kept.stream().mapToLong(each -> each.entries).sum();
    while (entries > maxEntries) {
      int at = cheapestMerge(kept, nowNs);
      Frame removed = kept.remove(Math.max(0, at));
      entries -= removed.entries;
      if (at >= 0) {
        Frame merged = new Frame();
        merged.add(removed);
        merged.add(kept.get(at));
        entries += merged.entries - kept.set(at, merged).entries;
      }
    }
    frames = kept;
  }

  private static int cheapestMerge(List<Frame> frames, long nowNs) {
    int best = -1;
    double least = Double.MAX_VALUE;
    for (int i = 0; i + 1 < frames.size(); i++) {
      long lengthNs = frames.get(i + 1).lastNs - frames.get(i).firstNs;
      double cost = (double) lengthNs / (double) Math.max(1, nowNs - frames.get(i).firstNs);
      if (lengthNs <= COARSEST_NS && cost < least) {
        least = cost;
        best = i;
      }
    }
    return best;
  }

  /** Those that overlap the period. */
  List<Frame> during(long fromNs, long toNs) {
    List<Frame> all = frames;
    int low = 0;
    for (int high = all.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (all.get(middle).lastNs < fromNs) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    int end = low;
    while (end < all.size() && all.get(end).firstNs <= toNs) {
      end++;
    }
    return all.subList(low, end);
  }

  long entries() {
    return frames.stream().mapToLong(frame -> frame.entries).sum();
  }
}
