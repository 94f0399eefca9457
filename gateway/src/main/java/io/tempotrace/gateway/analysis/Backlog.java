package io.tempotrace.gateway.analysis;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The traces that got spans since they were last analysed. Times are {@link System#nanoTime}'s.
 * Thread-safe.
 */
final class Backlog {
  private static final int MOST_TRACES = 100_000;

  /** A hang keeps sending open spans, and would never settle. */
  private static final long OPEN_PATIENCE_NS = 2_000_000_000L;

  private static final long PATIENCE_NS = 60_000_000_000L;

  record Key(int tenant, TraceId id) {}

  /** A trace to analyse now; one that has not settled is still getting spans. */
  record Due(Key key, boolean settled, long lastArrivalNs, Alerting alerting) {}

  /** What a trace may raise: one that was found in the store may be old news. */
  enum Alerting {
    ALL,
    HANGS,
    NONE
  }

  private static final class Waiting {
    long firstNs;
    long lastNs;
    boolean open;
    Alerting alerting = Alerting.ALL;
  }

  private static final int MOST_SUSPECTS = 10_000;

  private final long settleNs;
  private final boolean lags;

  /** Traces that look hung, so that any further span deserves a quick look. */
  private final Set<Key> suspects = new LinkedHashSet<>();

  /**
   * Traces with collectives can raise alerts, so they go first. Both are in order of last arrival.
   */
  private final Map<Key, Waiting> steps = new LinkedHashMap<>();

  private final Map<Key, Waiting> others = new LinkedHashMap<>();
  private long spans;
  private boolean overflowed;

  /** {@code lag} is how far apart the parts of one trace may become visible. */
  Backlog(Duration settle, Duration lag) {
    this.settleNs = settle.plus(lag).toNanos();
    this.lags = !lag.isZero();
  }

  synchronized void arrived(SpanBatch batch, long nowNs) {
    spans += batch.size();
    boolean joins = false;
    boolean open = false;
    for (int row = 0; row < batch.size(); row++) {
      joins |= batch.textOffset(row, TextField.COLLECTIVE_ID) != SpanBatch.NO_TEXT;
      open |= batch.is(row, IntField.OPEN);
      if (row + 1 == batch.size() || !sameTrace(batch, row, row + 1)) {
        add(
            new Key(batch.get(row, IntField.TENANT), batch.traceId(row)),
            joins,
            open,
            Alerting.ALL,
            nowNs);
        joins = false;
        open = false;
      }
    }
  }

  /** Queues a trace that was found in the store. */
  synchronized void recall(Key key, Alerting alerting, long nowNs) {
    if (!holds(key)) {
      add(key, alerting == Alerting.HANGS, alerting == Alerting.HANGS, alerting, nowNs);
    }
  }

  synchronized void looksHung(Key key, boolean hung) {
    suspects.remove(key);
    if (hung && lags && suspects.add(key) && suspects.size() > MOST_SUSPECTS) {
      suspects.remove(suspects.iterator().next());
    }
  }

  synchronized void drop(Predicate<Key> unwanted) {
    Stream.of(steps.keySet(), others.keySet(), suspects).forEach(keys -> keys.removeIf(unwanted));
  }

  /**
   * The newest step that is due, since an alert should be about now; else the oldest other trace.
   */
  synchronized Optional<Due> take(boolean stepsOnly, long nowNs) {
    Map.Entry<Key, Waiting> chosen =
        steps.entrySet().stream()
            .filter(entry -> isDue(entry.getValue(), nowNs))
            .reduce((older, newer) -> newer)
            .or(
                () ->
                    others.entrySet().stream()
                        .findFirst()
                        .filter(entry -> !stepsOnly && isDue(entry.getValue(), nowNs)))
            .orElse(null);
    if (chosen == null) {
      return Optional.empty();
    }
    Due due =
        new Due(
            chosen.getKey(),
            nowNs - chosen.getValue().lastNs >= settleNs,
            chosen.getValue().lastNs,
            chosen.getValue().alerting);
    if (lags && !due.settled()) {
      // With so long to settle, the last look at a step with open spans would always be too early.
      chosen.getValue().firstNs = nowNs;
      chosen.getValue().open = false;
    } else {
      steps.remove(due.key());
      others.remove(due.key());
    }
    return Optional.of(due);
  }

  synchronized boolean holds(Key key) {
    return steps.containsKey(key) || others.containsKey(key);
  }

  synchronized int size() {
    return steps.size() + others.size();
  }

  synchronized long spansSeen() {
    return spans;
  }

  /** Whether traces were turned away since the last call. */
  synchronized boolean takeOverflow() {
    boolean was = overflowed;
    overflowed = false;
    return was;
  }

  private boolean isDue(Waiting waiting, long nowNs) {
    return nowNs - waiting.lastNs >= settleNs
        || nowNs - waiting.firstNs >= (waiting.open ? OPEN_PATIENCE_NS : PATIENCE_NS);
  }

  private void add(Key key, boolean joins, boolean open, Alerting alerting, long nowNs) {
    Waiting waiting = steps.remove(key);
    boolean suspect = suspects.contains(key);
    boolean step = waiting != null || joins || suspect;
    waiting = waiting != null ? waiting : others.remove(key);
    // Choosing a step reads them all, so fewer of them get the front place.
    Map<Key, Waiting> queue = step && steps.size() < MOST_TRACES / 50 ? steps : others;
    if (queue.size() >= MOST_TRACES) {
      overflowed = true;
      return;
    } else if (waiting == null) {
      waiting = new Waiting();
      waiting.firstNs = nowNs;
    }
    waiting.lastNs = nowNs;
    waiting.open |= open || suspect;
    waiting.alerting = alerting;
    queue.put(key, waiting);
  }

  private static boolean sameTrace(SpanBatch batch, int a, int b) {
    return batch.get(a, LongField.TRACE_LOW) == batch.get(b, LongField.TRACE_LOW)
        && batch.get(a, LongField.TRACE_HIGH) == batch.get(b, LongField.TRACE_HIGH)
        && batch.get(a, IntField.TENANT) == batch.get(b, IntField.TENANT);
  }
}
