package io.tempotrace.formats.flightrecorder;

import io.tempotrace.core.span.Span;
import io.tempotrace.formats.flightrecorder.Dump.Entry;
import io.tempotrace.formats.flightrecorder.Dump.Progress;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** The dumps of one job, read together to say how far each rank got in each operation. */
final class DumpedJob {
  /**
   * A rank's part in an operation.
   *
   * @param derived known from the rank's counters; the entry is another rank's
   */
  record Part(Entry entry, long startNs, long endNs, boolean open, boolean derived, int peer) {}

  private record Key(String group, long sequence) {
    Key(Entry entry) {
      this(entry.group(), entry.sequence());
    }
  }

  private final Map<String, List<Integer>> members = new HashMap<>();

  /** Their counters hold whichever came last: the count of collectives, or of transfers. */
  private final Set<String> groupsWithTransfers = new HashSet<>();

  private final Map<Key, Long> lastArrivalNs = new HashMap<>();
  private final Map<String, Map<Key, Entry>> unfinished = new HashMap<>();
  private long lastNs;

  DumpedJob(Collection<Dump> dumps) {
    Map<String, Set<Integer>> seen = new HashMap<>();
    for (Dump dump : dumps) {
      dump.groups()
          .forEach(
              (group, ranks) -> {
                seen.computeIfAbsent(group, unused -> new TreeSet<>()).add(dump.rank());
                if (!ranks.isEmpty()) {
                  members.putIfAbsent(group, ranks);
                }
              });
      for (Entry entry : dump.entries()) {
        seen.computeIfAbsent(entry.group(), unused -> new TreeSet<>()).add(dump.rank());
        lastNs = Math.max(lastNs, Math.max(entry.createdNs(), entry.completedNs()));
        if (entry.pointToPoint() || entry.transfers() > 0) {
          groupsWithTransfers.add(entry.group());
        }
        if (!entry.pointToPoint()) {
          lastArrivalNs.merge(new Key(entry), entry.createdNs(), Math::max);
        }
      }
    }
    // Some versions list no ranks for the default group, which holds them all.
    int world = dumps.stream().mapToInt(Dump::rank).max().orElse(0) + 1;
    members.computeIfAbsent("0", unused -> IntStream.range(0, world).boxed().toList());
    seen.forEach((group, ranks) -> members.putIfAbsent(group, List.copyOf(ranks)));
    dumps.forEach(this::collectUnfinished);
  }

  /** The latest time in any dump. A dump does not say when it was written. */
  long lastNs() {
    return lastNs;
  }

  List<Integer> members(String group) {
    return members.getOrDefault(group, List.of());
  }

  int worldSize() {
    return members.values().stream().flatMap(List::stream).reduce(0, Math::max) + 1;
  }

  List<Part> parts(Dump dump) {
    List<Part> parts = new ArrayList<>();
    for (Entry entry : dump.entries()) {
      boolean open = !finished(dump, entry);
      int peer =
          entry.pointToPoint()
              ? OperationNames.peer(entry.name(), dump.rank(), members(entry.group()))
              : Span.ABSENT;
      parts.add(
          new Part(entry, entry.createdNs(), open ? lastNs : endNs(entry), open, false, peer));
    }
    addUnlisted(dump, parts);
    return parts;
  }

  private void collectUnfinished(Dump dump) {
    for (Entry entry : dump.entries()) {
      if (!entry.pointToPoint() && !finished(dump, entry)) {
        unfinished
            .computeIfAbsent(entry.group(), unused -> new LinkedHashMap<>())
            .putIfAbsent(new Key(entry), entry);
      }
    }
  }

  private boolean finished(Dump dump, Entry entry) {
    Progress progress = dump.progress().get(entry.group());
    if (entry.completed()) {
      return true;
    } else if (progress == null || progress.enqueued() < 0) {
      return entry.retired();
    } else if (groupsWithTransfers.contains(entry.group())) {
      return entry.retired()
          || (entry.pointToPoint() && progress.completed() == progress.enqueued());
    }
    return progress.completed() >= entry.sequence();
  }

  /** Without a recorded end, the earliest that the operation can have ended. */
  private long endNs(Entry entry) {
    return entry.completedNs() > 0
        ? entry.completedNs()
        : entry.pointToPoint()
            ? entry.createdNs()
            : lastArrivalNs.getOrDefault(new Key(entry), entry.createdNs());
  }

  /**
   * A dump may list only what is unfinished, and its buffer wraps. So a rank with no entry for a
   * collective that is unfinished elsewhere may be past it rather than absent from it.
   */
  private void addUnlisted(Dump dump, List<Part> parts) {
    Set<Key> listed = new HashSet<>();
    Map<String, Long> lastListed = new HashMap<>();
    for (Entry entry : dump.entries()) {
      lastListed.merge(entry.group(), entry.sequence(), Math::max);
      if (!entry.pointToPoint()) {
        listed.add(new Key(entry));
      }
    }
    Set<String> groups = new TreeSet<>(lastListed.keySet());
    groups.addAll(dump.progress().keySet());
    for (String group : groups) {
      long last = lastListed.getOrDefault(group, -1L);
      Progress counters = groupsWithTransfers.contains(group) ? null : dump.progress().get(group);
      Progress progress =
          counters == null || counters.enqueued() < 0 ? new Progress(last, last) : counters;
      for (Entry entry : unfinished.getOrDefault(group, Map.of()).values()) {
        if (entry.sequence() <= progress.enqueued() && !listed.contains(new Key(entry))) {
          boolean open = entry.sequence() > progress.completed();
          parts.add(
              new Part(
                  entry, entry.createdNs(), open ? lastNs : endNs(entry), open, true, Span.ABSENT));
        }
      }
    }
  }
}
