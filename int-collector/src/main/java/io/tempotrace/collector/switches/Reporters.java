package io.tempotrace.collector.switches;

import io.tempotrace.collector.report.Flow.Address;
import io.tempotrace.collector.report.Hop;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The configured switches, and a bounded number of others. Callers synchronise on it. */
public final class Reporters {
  public record Configured(long id, String name, Profile profile) {}

  private static final int MAX_SEQUENCES = 8192;
  private static final int MAX_SOURCES = 1 << 16;

  WrappingClock lastRead = new WrappingClock(1);

  private final List<Reporter> configured = new ArrayList<>();
  private final Map<Long, Reporter> byId = new HashMap<>();
  private final Map<Address, List<Reporter>> bySource = new HashMap<>();
  private final Map<Integer, List<Reporter>> byLowBits;
  private final Reporter unknown = new Reporter(this, Hop.ABSENT, null, Profile.DEFAULT);
  private final Profile others;
  private final int maxOthers;
  private int sequences;

  /** {@code others} is the profile of the switches that are not configured. */
  public Reporters(List<Configured> switches, Profile others, int maxOthers) {
    this.others = others;
    this.maxOthers = maxOthers;
    for (Configured each : switches) {
      Reporter entry = new Reporter(this, each.id(), each.name(), each.profile());
      configured.add(entry);
      byId.put(each.id(), entry);
    }
    byLowBits = configured.stream().collect(Collectors.groupingBy(each -> (int) each.id() & 0x7F));
  }

  /** The switch's entry, made if there is room; else {@link #unknown}. */
  public Reporter of(long id) {
    return entry(id, maxOthers);
  }

  /** For an id out of a malformed datagram: noise must not use up the room. */
  public Reporter ofDoubtful(long id) {
    return entry(id, maxOthers / 8);
  }

  /** Makes no entry. */
  public Reporter ifKnown(long id) {
    return entry(id, 0);
  }

  public Reporter unknown() {
    return unknown;
  }

  /** The configured switches that may report from this address. */
  public List<Reporter> at(Address source) {
    if (bySource.size() == MAX_SOURCES) {
      bySource.clear();
    }
    return bySource.computeIfAbsent(
        source,
        address -> configured.stream().filter(each -> each.profile().allows(address)).toList());
  }

  /** The id that a compact stack's seven bits stand for: the bits themselves if that is unclear. */
  public long widen(int lowBits, long reporterId) {
    List<Reporter> matches = byLowBits.getOrDefault(lowBits, List.of());
    if (matches.size() == 1) {
      return matches.get(0).id();
    }
    return matches.isEmpty() && reporterId >= 0 && (reporterId & 0x7F) == lowBits
        ? reporterId
        : lowBits;
  }

  /** By id, {@link #unknown} first. */
  public synchronized List<Reporter.Status> statuses() {
    return Stream.concat(Stream.of(unknown), byId.values().stream())
        .map(Reporter::status)
        .sorted(Comparator.comparingLong(Reporter.Status::id))
        .toList();
  }

  boolean takeSequence(boolean reserved) {
    if (reserved || sequences == MAX_SEQUENCES) {
      return reserved;
    }
    sequences++;
    return true;
  }

  private Reporter entry(long id, int room) {
    Reporter entry = byId.get(id);
    if (entry == null && id != Hop.ABSENT && byId.size() - configured.size() < room) {
      entry = new Reporter(this, id, null, others);
      byId.put(id, entry);
    }
    return entry == null ? unknown : entry;
  }
}
