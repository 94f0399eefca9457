package io.tempotrace.formats.flightrecorder;

import java.util.List;
import java.util.Map;

/**
 * What one rank recorded.
 *
 * @param groups the ranks of each process group, by its name; empty where they are not listed
 * @param progress by the group's name, for the groups whose counters could be told apart
 */
record Dump(
    int rank,
    Map<String, List<Integer>> groups,
    Map<String, Progress> progress,
    List<Entry> entries) {

  /** The sequence numbers that a rank last enqueued and completed in a group. */
  record Progress(long enqueued, long completed) {}

  /**
   * One operation.
   *
   * @param localGroup the number that only this rank knows the group by, or -1
   * @param sequence the group's count of collectives, the same on every member
   * @param transfers the group's count of sends and receives on this rank
   * @param completedNs 0 where it is not known
   * @param retired no longer watched, because it ended or was given up
   */
  record Entry(
      String name,
      String group,
      long localGroup,
      long sequence,
      long transfers,
      boolean pointToPoint,
      long createdNs,
      long completedNs,
      boolean completed,
      boolean retired) {

    /** A batch's last entry, which alone is told of the batch's end. */
    boolean closesBatch() {
      return name.endsWith("coalesced");
    }

    Entry endingWith(Entry closing) {
      return new Entry(
          name,
          group,
          localGroup,
          sequence,
          transfers,
          pointToPoint,
          createdNs,
          closing.completedNs,
          closing.completed,
          closing.retired);
    }
  }
}
