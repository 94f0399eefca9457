package io.tempotrace.gateway.udp;

import io.tempotrace.core.udp.Sender;
import io.tempotrace.formats.udp.Datagram;
import io.tempotrace.gateway.config.UdpOptions;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's senders: what each has sent, and what became of it. Thread-safe.
 *
 * <p>What is forgotten, by eviction or in a crash, lies at or below {@code floorNs} in the senders'
 * own time stamps. So a signed datagram from down there is refused, since it may be a replay.
 */
final class Senders {
  /** A live sender's heartbeats come far more often. */
  private static final long EVICT_AFTER_NS = 30_000_000_000L;

  private static final int GAPS_PER_SENDER = 1024;

  /** Past this in all, each sender keeps only a few. */
  private static final int GAPS_PER_TENANT = 1 << 18;

  private static final int FEW_GAPS = 16;

  enum Outcome {
    NEW,
    NOTHING_NEW,
    STALE,
    TOO_MANY_SENDERS
  }

  /**
   * A sender at one moment.
   *
   * @param countedFrom the first record number that the counts cover
   */
  record Report(
      Sender sender,
      Counts counts,
      long countedFrom,
      long lastHeardNs,
      @Nullable String lastProblem) {}

  record SavedSender(Report report, long floorNs, long newestNs, long end, List<Long> gaps) {}

  record Saved(long floorNs, Counts totals, List<SavedSender> senders) {
    static Saved nothingUpTo(long floorNs) {
      return new Saved(floorNs, Counts.ZERO, List.of());
    }
  }

  private record Run(long id, long startedNs) implements Comparable<Run> {
    static Run of(Sender sender) {
      return new Run(sender.id(), sender.startedNs());
    }

    /** Keeps look-ups quick even if ids are chosen to collide. */
    @Override
    public int compareTo(Run other) {
      return id != other.id ? Long.compare(id, other.id) : Long.compare(startedNs, other.startedNs);
    }
  }

  private static final class State {
    final Sender sender;
    final Window window;
    final long countedFrom;
    final long floorNs;
    Counts counts;
    long newestNs;
    long lastHeardNs;
    @Nullable String lastProblem;

    State(SavedSender saved) {
      sender = saved.report().sender();
      window = new Window(saved.end(), saved.gaps());
      countedFrom = saved.report().countedFrom();
      floorNs = saved.floorNs();
      counts = saved.report().counts();
      newestNs = saved.newestNs();
      lastHeardNs = saved.report().lastHeardNs();
      lastProblem = saved.report().lastProblem();
    }

    Report report() {
      return new Report(sender, counts, countedFrom, lastHeardNs, lastProblem);
    }
  }

  private final int maxSenders;
  private final long maxAgeNs;

  /** The least recently used first. */
  private final Map<Run, State> states = new LinkedHashMap<>(16, 0.75f, true);

  private long floorNs;
  private long newestNs;
  private int gaps;
  private Counts totals;

  Senders(UdpOptions options, Saved saved) {
    maxSenders = options.maxSenders();
    maxAgeNs = options.maxAge().toNanos();
    newestNs = floorNs = saved.floorNs();
    totals = saved.totals();
    for (SavedSender each : saved.senders()) {
      State state = new State(each);
      states.put(Run.of(state.sender), state);
      gaps += state.window.gapCount();
      newestNs = Math.max(newestNs, state.newestNs);
    }
  }

  /** If the records are new, the caller owes a {@link #settle} for each of them. */
  synchronized Outcome arrived(Datagram datagram, boolean signed, long nowNs) {
    State state = states.get(Run.of(datagram.sender()));
    long sentNs = datagram.sentNs();
    if (signed
        && (Math.abs(sentNs - nowNs) > maxAgeNs
            || sentNs <= (state == null ? floorNs : state.floorNs))) {
      return Outcome.STALE;
    }
    if (state == null) {
      if (!makeRoom(nowNs)) {
        return Outcome.TOO_MANY_SENDERS;
      }
      state = admit(datagram);
    }
    Window window = state.window;
    long endBefore = window.end();
    int count = datagram.count();
    gaps -= window.gapCount();
    boolean isNew =
        window.take(
            datagram.sequence(),
            datagram.sequence() + count,
            gaps < GAPS_PER_TENANT ? GAPS_PER_SENDER : FEW_GAPS);
    gaps += window.gapCount();
    add(state, new Counts(window.end() - endBefore, isNew ? count : 0, 0, isNew ? 0 : count, 0, 0));
    state.lastHeardNs = nowNs;
    state.newestNs = Math.max(state.newestNs, signed ? sentNs : Math.min(sentNs, nowNs + maxAgeNs));
    newestNs = Math.max(newestNs, state.newestNs);
    return isNew && count > 0 ? Outcome.NEW : Outcome.NOTHING_NEW;
  }

  synchronized void settle(
      Sender sender, long stored, long rejected, long refused, @Nullable String problem) {
    Counts change = new Counts(0, 0, stored, 0, rejected, refused);
    State state = states.get(Run.of(sender));
    if (state == null) {
      totals = totals.plus(change);
    } else {
      add(state, change);
      state.lastProblem = problem == null ? state.lastProblem : problem;
    }
  }

  /** Evicts every sender, and returns the new floor. */
  synchronized long forget() {
    states.clear();
    gaps = 0;
    totals = new Counts(totals.pending(), totals.pending(), 0, 0, 0, 0);
    floorNs = newestNs;
    return floorNs;
  }

  /** The latest time stamp of any datagram taken. */
  synchronized long newestNs() {
    return newestNs;
  }

  /** Evicted senders included. */
  synchronized Counts totals() {
    return totals;
  }

  synchronized int size() {
    return states.size();
  }

  synchronized List<Report> reports() {
    return states.values().stream().map(State::report).toList();
  }

  synchronized Saved save() {
    return new Saved(
        floorNs,
        totals,
        states.values().stream()
            .map(
                state ->
                    new SavedSender(
                        state.report(),
                        state.floorNs,
                        state.newestNs,
                        state.window.end(),
                        state.window.gaps()))
            .toList());
  }

  private State admit(Datagram first) {
    // An older sender's earlier records may have been stored and forgotten: they are not loss.
    long from = first.sender().startedNs() > floorNs ? 0 : first.sequence();
    State state =
        new State(
            new SavedSender(
                new Report(first.sender(), Counts.ZERO, from, 0, null),
                floorNs,
                floorNs,
                from,
                List.of()));
    states.put(Run.of(first.sender()), state);
    return state;
  }

  private boolean makeRoom(long nowNs) {
    for (Iterator<State> each = states.values().iterator();
        states.size() >= maxSenders;
        each.remove()) {
      State oldest = each.next();
      if (nowNs - oldest.lastHeardNs < EVICT_AFTER_NS || oldest.counts.pending() > 0) {
        return false;
      }
      floorNs = Math.max(floorNs, oldest.newestNs);
      gaps -= oldest.window.gapCount();
    }
    return true;
  }

  private void add(State state, Counts change) {
    state.counts = state.counts.plus(change);
    totals = totals.plus(change);
  }
}
