package io.tempotrace.gateway.udp;

import java.util.Arrays;
import java.util.List;

/** Which of a sender's record numbers have come: all below the end, but for the gaps. */
final class Window {
  private static final long[] NO_GAPS = {};

  private long end;

  /**
   * Pairs of from and to, ascending. Replaced on each change, which only loss or disorder makes.
   */
  private long[] gaps;

  Window(long end, List<Long> gaps) {
    this.end = end;
    this.gaps = gaps.isEmpty() ? NO_GAPS : gaps.stream().mapToLong(Long::longValue).toArray();
  }

  long end() {
    return end;
  }

  int gapCount() {
    return gaps.length / 2;
  }

  List<Long> gaps() {
    return Arrays.stream(gaps).boxed().toList();
  }

  /**
   * Marks these numbers as come, unless any of them already is. An empty range only moves the end.
   *
   * @param maxGaps past this the oldest gap is given up, and whatever fills it counts as a repeat
   */
  boolean take(long from, long to, int maxGaps) {
    if (from >= end) {
      if (from > end) {
        boolean adjoins = gaps.length > 0 && gaps[gaps.length - 1] == end;
        gaps = adjoins ? gaps : splice(gaps.length, 0, end, from);
        gaps[gaps.length - 1] = from;
        trim(maxGaps);
      }
      end = to;
      return true;
    }
    for (int at = gaps.length - 2; at >= 0 && from < to; at -= 2) {
      if (gaps[at] <= from && to <= gaps[at + 1]) {
        long gapEnd = gaps[at + 1];
        gaps =
            gaps[at] < from ? splice(at, 2, gaps[at], from, to, gapEnd) : splice(at, 2, to, gapEnd);
        gaps = to == gapEnd ? splice(gaps[at] < from ? at + 2 : at, 2) : gaps;
        trim(maxGaps);
        return true;
      }
    }
    return false;
  }

  private void trim(int maxGaps) {
    gaps = gapCount() > maxGaps ? splice(0, gaps.length - 2 * maxGaps) : gaps;
  }

  private long[] splice(int at, int removed, long... added) {
    long[] changed = Arrays.copyOf(gaps, gaps.length - removed + added.length);
    System.arraycopy(added, 0, changed, at, added.length);
    System.arraycopy(gaps, at + removed, changed, at + added.length, gaps.length - at - removed);
    return changed;
  }
}
