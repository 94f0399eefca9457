package io.tempotrace.formats.pytorch;

import java.util.List;
import java.util.Set;

/** One rank's profile, with absolute times. */
record Profile(Header header, List<Event> events) {
  static final long NO_STEP = -1;

  /**
   * What tells a profile from others and says which job it belongs to.
   *
   * @param rank {@link Span#ABSENT} if the file names none, as for {@code worldSize}
   * @param steps the numbers of its profiler steps
   */
  record Header(
      int rank,
      int worldSize,
      String host,
      int resolutionNs,
      long startNs,
      long endNs,
      int eventCount,
      Set<Long> steps) {

    int rankOrZero() {
      return Math.max(0, rank);
    }
  }

  /** The N of a host event called {@code ProfilerStep#N}, else {@link #NO_STEP}. */
  static long stepNumber(Event event) {
    String prefix = "ProfilerStep#";
    if (!event.category.onHost() || !event.name.startsWith(prefix)) {
      return NO_STEP;
    }
    String digits = event.name.substring(prefix.length());
    return digits.matches("[0-9]{1,18}") ? Long.parseLong(digits) : NO_STEP;
  }
}
