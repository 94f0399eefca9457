package io.tempotrace.query.hang;

import io.tempotrace.core.span.Membership;
import java.util.HashSet;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A collective or a transfer that some rank has not finished. */
final class Operation {
  private static final Pattern NUMBERED = Pattern.compile("(?<!\\d)\\d{1,18}$");

  final Membership membership;

  /** The index of the open span, by rank. */
  final NavigableMap<Integer, Integer> open = new TreeMap<>();

  final Set<Integer> finished = new HashSet<>();
  final Set<Integer> absent = new TreeSet<>();

  /** How many more are absent, whose ranks are not known. */
  int unnamed;

  private final String series;

  /** The number that its id ends in, or -1. */
  private final long number;

  Operation(Membership membership) {
    this.membership = membership;
    Matcher tail = NUMBERED.matcher(membership.collectiveId());
    boolean numbered = membership.commId() != null && !isTransfer() && tail.find();
    series =
        numbered
            ? membership.commId() + " " + membership.collectiveId().substring(0, tail.start())
            : "";
    number = numbered ? Long.parseLong(tail.group()) : -1;
  }

  /**
   * Whether both are of one group, and their ids differ only in that this one's number is lower.
   */
  boolean precedes(Operation other) {
    return number >= 0 && number < other.number && series.equals(other.series);
  }

  boolean isTransfer() {
    return membership.op().pointToPoint();
  }

  /** Whether those still in it need nobody else, as a member that finished it shows. */
  boolean isOverForOthers() {
    return !finished.isEmpty()
        && (membership.op().everyoneWaits() || (absent.isEmpty() && unnamed == 0));
  }
}
