package io.tempotrace.store.segment;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntToLongFunction;

/** Chooses small segments to merge, so that a span is rewritten only a handful of times. */
public final class CompactionPlan {
  static final int FAN_IN = 8;
  static final long FULL_SPANS = 100_000;

  private static final long FULL_BYTES = 8 << 20;
  private static final long MOST_HEAP_BYTES = 128 << 20;
  private static final int MAX_PARTS = 64;

  private record Group(String day, boolean open, int tier, long window, int size) {}

  private CompactionPlan() {}

  /**
   * The next segments to merge; none if there is nothing to do. Today's wait until eight are of
   * like size. An earlier day gets no more, so all its small ones go together.
   */
  public static List<SegmentInfo> next(List<SegmentInfo> segments, String today) {
    return next(segments, today, tier -> Long.MAX_VALUE, Long.MAX_VALUE);
  }

  /**
   * As above, merging only what arrived within one window, whose length depends on the tier, and no
   * more than {@code mostBytes} at once.
   */
  public static List<SegmentInfo> next(
      List<SegmentInfo> segments, String today, IntToLongFunction windowMs, long mostBytes) {
    Map<Group, List<SegmentInfo>> groups = new LinkedHashMap<>();
    for (SegmentInfo segment : segments) {
      if (segment.spans() < FULL_SPANS
          && segment.bytes() < Math.min(FULL_BYTES, mostBytes / 2)
          && heapBytes(segment) < MOST_HEAP_BYTES / 2) {
        SegmentName name = SegmentName.of(segment.file());
        int size =
            segment.day().equals(today)
                ? (63 - Long.numberOfLeadingZeros(segment.spans())) / 3
                : -1;
        groups
            .computeIfAbsent(
                new Group(
                    segment.day(),
                    segment.open(),
                    name.tier(),
                    name.arrivedMs() / windowMs.applyAsLong(name.tier()),
                    size),
                unused -> new ArrayList<>())
            .add(segment);
      }
    }
    return groups.entrySet().stream()
        .filter(group -> group.getValue().size() >= (group.getKey().size() < 0 ? 2 : FAN_IN))
        .findFirst()
        .map(group -> bounded(group.getValue(), mostBytes))
        .orElse(List.of());
  }

  private static List<SegmentInfo> bounded(List<SegmentInfo> candidates, long mostBytes) {
    List<SegmentInfo> chosen = new ArrayList<>();
    long spans = 0;
    long bytes = 0;
    long heapBytes = 0;
    for (SegmentInfo segment : candidates) {
      if (chosen.size() == MAX_PARTS
          || spans >= 3 * FULL_SPANS
          || bytes >= 2 * FULL_BYTES
          || bytes + segment.bytes() > mostBytes
          || heapBytes >= MOST_HEAP_BYTES) {
        break;
      }
      chosen.add(segment);
      spans += segment.spans();
      bytes += segment.bytes();
      heapBytes += heapBytes(segment);
    }
    return chosen;
  }

  /** A merge holds its rows in memory. */
  private static long heapBytes(SegmentInfo segment) {
    return segment.textBytes() + 256 * segment.spans();
  }
}
