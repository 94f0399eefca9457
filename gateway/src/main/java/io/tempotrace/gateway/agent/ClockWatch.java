package io.tempotrace.gateway.agent;

import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.health.ClockEstimator;
import io.tempotrace.core.health.HealthSettings;
import io.tempotrace.core.health.Reading;
import io.tempotrace.formats.clocklog.LogEntry;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Places entries in the host's own time, so that none counts as newer than it is. Thread-safe. */
public final class ClockWatch {
  private static final long MAX_EARLY_NS = 1_000_000_000;
  private static final long STALE_NS = 60_000_000_000L;
  private static final long MIN_STEP_NS = 10_000;

  private final String node;
  private final HealthSettings settings;
  private final Consumer<String> warnings;
  private ClockEstimator estimator;
  private @Nullable Moment sampled;
  private boolean warned;

  public ClockWatch(String node, HealthSettings settings, Consumer<String> warnings) {
    this.node = node;
    this.settings = settings;
    this.warnings = warnings;
    estimator = new ClockEstimator(node, settings);
  }

  synchronized void accept(LogEntry entry, boolean backlog, Moment now) {
    long ageNs =
        switch (entry.base()) {
          case MONOTONIC -> now.monotonicNs() - entry.timeNs();
          case UTC -> now.utcNs() - entry.timeNs();
          case NONE -> 0;
        };
    boolean monotonic = entry.base() == LogEntry.TimeBase.MONOTONIC;
    boolean future = ageNs < -MAX_EARLY_NS;
    if (!backlog && monotonic && (future || ageNs > STALE_NS) && !warned) {
      warned = true;
      warnings.accept(
          entry.program()
              + " lines that do not carry this host's present uptime do not count as current;"
              + " for a saved log, use 'tempotrace analyze'");
    }
    if (future) {
      if (!backlog && monotonic) {
        // The log is from another boot, so its earlier lines only seemed to be recent.
        estimator = new ClockEstimator(node, settings);
      }
      return;
    }
    for (Reading reading : entry.readings()) {
      // Only a date shows that an old measurement is from this boot.
      boolean measurement =
          reading instanceof Reading.Offset
              || reading instanceof Reading.Tracking
              || reading instanceof Reading.SyncArrival;
      if (!backlog || !measurement || entry.base() == LogEntry.TimeBase.UTC) {
        long agoNs = Math.max(0, ageNs);
        estimator.accept(reading, now.monotonicNs() - agoNs, now.utcNs() - agoNs);
      }
    }
  }

  synchronized ClockSample sample(Moment now) {
    if (sampled != null) {
      // Slewing moves both clocks alike; only a step parts them.
      long stepNs = (now.utcNs() - sampled.utcNs()) - (now.monotonicNs() - sampled.monotonicNs());
      if (Math.abs(stepNs) > MIN_STEP_NS + now.slackNs() + sampled.slackNs()) {
        estimator.stepped(stepNs, now.monotonicNs());
      }
    }
    sampled = now;
    return estimator.sample(now.monotonicNs(), now.utcNs());
  }
}
