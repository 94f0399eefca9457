package io.tempotrace.gateway.analysis;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.TraceId;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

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
  record Due(Key key, boolean settled, long lastArrivalNs) {}

  private static final class Waiting {
    long firstNs;
    long lastNs;
    boolean open;
  }

  private final long settleNs;

  /**
   * Traces with collectives can raise alerts, so they go first. Both are in order of last arrival.
   */
  private final Map<Key, Waiting> steps = new LinkedHashMap<>();

  private final Map<Key, Waiting> others = new LinkedHashMap<>();
  private long spans;
  private boolean overflowed;

  Backlog(Duration settle) {
    this.settleNs = settle.toNanos();
  }

  synchronized void arrived(SpanBatch batch, long nowNs) {
    spans += batch.size();
    boolean joins = false;
    boolean open = false;
    for (int row = 0; row < batch.size(); row++) {
      joins |= batch.textOffset(row, TextField.COLLECTIVE_ID) != SpanBatch.NO_TEXT;
      open |= batch.is(row, IntField.OPEN);
      if (row + 1 == batch.size() || !sameTrace(batch, row, row + 1)) {
        add(new Key(batch.get(row, IntField.TENANT), batch.traceId(row)), joins, open, nowNs);
        joins = false;
        open = false;
      }
    }
  }

  /** Queues a trace that was found in the store. */
  synchronized void recall(Key key, long nowNs) {
    if (!steps.containsKey(key) && !others.containsKey(key)) {
      add(key, false, false, nowNs);
    }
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
            chosen.getValue().lastNs);
    steps.remove(due.key());
    others.remove(due.key());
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

  private void add(Key key, boolean joins, boolean open, long nowNs) {
    Waiting waiting = steps.remove(key);
    boolean step = waiting != null || joins;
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
    waiting.open |= open;
    queue.put(key, waiting);
  }

  private static boolean sameTrace(SpanBatch batch, int a, int b) {
    return batch.get(a, LongField.TRACE_LOW) == batch.get(b, LongField.TRACE_LOW)
        && batch.get(a, LongField.TRACE_HIGH) == batch.get(b, LongField.TRACE_HIGH)
        && batch.get(a, IntField.TENANT) == batch.get(b, IntField.TENANT);
  }
}
