package io.tempotrace.store.segment;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CompactionPlanTest {
  @Test
  void todayWaitsForEightOfLikeSizeAndNeverTakesFullOnes() {
    List<SegmentInfo> segments = new ArrayList<>(segments("day=2", 7, 100));
    segments.addAll(segments("day=2", 7, 5_000));
    segments.addAll(segments("day=2", 9, CompactionPlan.FULL_SPANS));

    assertThat(CompactionPlan.next(segments, "day=2")).isEmpty();
    segments.addAll(segments("day=2", 1, 120));
    assertThat(CompactionPlan.next(segments, "day=2"))
        .hasSize(8)
        .allMatch(segment -> segment.spans() <= 120);
  }

  @Test
  void anEarlierDayIsMergedWholeButNotWithAnother() {
    List<SegmentInfo> segments =
        Stream.of(segments("day=1", 1, 3), segments("day=0", 1, 3), segments("day=1", 1, 9_000))
            .flatMap(List::stream)
            .toList();

    assertThat(CompactionPlan.next(segments, "day=2"))
        .hasSize(2)
        .allMatch(segment -> segment.day().equals("day=1"));
  }

  private static List<SegmentInfo> segments(String day, int count, long spans) {
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new SegmentInfo(
                    day + "/" + spans + "-" + i,
                    spans,
                    spans * 35,
                    spans * 300,
                    0,
                    0,
                    false,
                    Set.of()))
        .toList();
  }
}
