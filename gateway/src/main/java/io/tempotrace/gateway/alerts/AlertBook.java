package io.tempotrace.gateway.alerts;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.gateway.config.AlertOptions;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Decides when alerts begin and end. Times are {@link System#nanoTime}'s. Thread-safe. */
final class AlertBook {
  static final Duration RESEND = Duration.ofSeconds(30);

  private static final int MOST_ALERTS = 1000;
  private static final int CLEAN_STEPS = 3;

  /** For a late part of a trace to be analysed. */
  private static final long SECOND_LOOK_NS = 3_000_000_000L;

  private static final double SMALLEST_COST = 0.01;

  /** A hung job sends nothing, so silence is no sign that it is over. */
  private static final Duration LONGEST_HANG = Duration.ofDays(1);

  /** An alert as it is to be sent. */
  record Notice(
      Map<String, String> labels,
      Map<String, String> annotations,
      Instant startsAt,
      Instant endsAt,
      boolean resolved) {}

  private final AlertOptions options;
  private final Map<Map<String, String>, Alert> alerts = new LinkedHashMap<>();
  private final long lagNs;
  private long dropped;

  AlertBook(AlertOptions options) {
    this(options, Duration.ZERO);
  }

  /** {@code lag} is how far apart the parts of one trace may become visible. */
  AlertBook(AlertOptions options, Duration lag) {
    this.options = options;
    this.lagNs = lag.toNanos();
  }

  synchronized void observe(Observation seen, long nowNs) {
    if (seen.held()) {
      return;
    }
    Set<Map<String, String>> shown = new HashSet<>();
    for (Finding finding : seen.findings()) {
      if (matters(seen, finding) && shown.add(Alert.labels(seen, finding))) {
        raise(seen, finding, nowNs);
      }
    }
    for (Alert alert : List.copyOf(alerts.values())) {
      if (alert.resolvedAt == null && !shown.contains(alert.labels) && clears(seen, alert)) {
        resolve(alert, nowNs);
      }
    }
  }

  /** Those that are new, changed or due to be repeated. */
  synchronized List<Notice> due(long nowNs) {
    List<Notice> due = new ArrayList<>();
    for (Alert alert : List.copyOf(alerts.values())) {
      if (alert.resolvedAt == null
          && nowNs - alert.seenNs
              > (alert.hang ? LONGEST_HANG : options.resolveAfter()).toNanos()) {
        resolve(alert, nowNs);
      }
      if (alerts.containsKey(alert.labels)
          && nowNs - alert.dueNs >= 0
          && nowNs - alert.nextSendNs >= 0) {
        Instant startsAt = requireNonNullElse(alert.startsAt, Instant.now());
        alert.startsAt = startsAt;
        // If the gateway dies, its alerts end by themselves.
        due.add(
            new Notice(
                alert.labels,
                alert.annotations,
                startsAt,
                requireNonNullElse(alert.resolvedAt, Instant.now().plus(RESEND.multipliedBy(4))),
                alert.resolvedAt != null));
      }
    }
    return due;
  }

  synchronized void delivered(List<Notice> notices, long nowNs) {
    for (Notice notice : notices) {
      Alert alert = alerts.get(notice.labels());
      if (alert != null && alert.resolvedAt == null && !notice.resolved()) {
        alert.nextSendNs = nowNs + RESEND.toNanos();
      } else if (alert != null && alert.resolvedAt != null && notice.resolved()) {
        alerts.remove(notice.labels());
      }
    }
  }

  /** Ends the tenant's alerts. */
  synchronized void forget(int tenant, long nowNs) {
    alerts.values().removeIf(alert -> alert.evidence.tenant() == tenant && alert.startsAt == null);
    for (Alert alert : alerts.values()) {
      if (alert.evidence.tenant() == tenant && alert.resolvedAt == null) {
        resolve(alert, nowNs);
      }
    }
  }

  /** Drops every alert without ending it, since the next leader may go on with it. */
  synchronized void clear() {
    alerts.clear();
  }

  synchronized int size() {
    return alerts.size();
  }

  synchronized long dropped() {
    return dropped;
  }

  private static boolean matters(Observation seen, Finding finding) {
    boolean costly =
        seen.settled() && (double) finding.costNs() >= SMALLEST_COST * (double) seen.durationNs();
    return switch (finding.type()) {
      case HANG -> true;
      case STRAGGLER -> costly && finding.confidence() != Confidence.AMBIGUOUS;
      case SLOW_LINK -> costly;
      case MISSED_OBJECTIVE -> seen.settled();
      case CLOCK_FAULT ->
          seen.settled() && seen.step() && finding.confidence() != Confidence.AMBIGUOUS;
      default -> false;
    };
  }

  private void raise(Observation seen, Finding finding, long nowNs) {
    Map<String, String> labels = Alert.labels(seen, finding);
    Alert alert = alerts.get(labels);
    if (alert == null && alerts.size() >= MOST_ALERTS) {
      dropped++;
      return;
    } else if (alert == null || alert.resolvedAt != null) {
      alert = new Alert(labels, finding.type() == Finding.Type.HANG, seen);
      alert.nextSendNs = nowNs;
      alert.firstSeenNs = nowNs;
      alerts.put(labels, alert);
    } else if (!alert.evidence.trace().equals(seen.trace())) {
      alert.traces++;
      if (seen.startNs() < alert.evidence.startNs()) {
        return;
      }
      alert.firstSeenNs = nowNs;
    }
    alert.evidence = seen;
    alert.seenNs = nowNs;
    alert.cleanSteps = 0;
    alert.describe(finding);
    if (alert.startsAt == null) {
      // A rank that is only late looks the same, until the wait has lasted.
      long longWaitNs =
          Math.max(
              options.hangAfter().toNanos(), finding.figures().getOrDefault("long_wait_ns", 0L));
      alert.dueNs =
          alert.hang
              ? seen.lastArrivalNs()
                  + Math.min(
                      LONGEST_HANG.toNanos(), Math.max(0, longWaitNs + lagNs - finding.costNs()))
              : nowNs;
      // So does a rank whose spans are still on their way.
      long allPartsNs = alert.firstSeenNs + lagNs + SECOND_LOOK_NS;
      if (alert.hang && lagNs > 0 && allPartsNs - alert.dueNs > 0) {
        alert.dueNs = allPartsNs;
      }
    }
  }

  private static boolean clears(Observation seen, Alert alert) {
    Observation evidence = alert.evidence;
    if (evidence.tenant() != seen.tenant()) {
      return false;
    } else if (evidence.trace().equals(seen.trace())) {
      return alert.hang || (seen.settled() && alert.traces == 1);
    }
    // Most requests meet their objective even during an incident, so only silence ends its alert.
    boolean later =
        !alert.labels.containsKey("cause")
            && evidence.job().equals(seen.job())
            && seen.step()
            && seen.settled()
            && seen.startNs() > evidence.startNs();
    return later && ++alert.cleanSteps >= (alert.hang ? 1 : CLEAN_STEPS);
  }

  private void resolve(Alert alert, long nowNs) {
    if (alert.startsAt == null && alert.hang) {
      alerts.remove(alert.labels);
    } else {
      alert.startsAt = requireNonNullElse(alert.startsAt, Instant.now());
      alert.resolvedAt = Instant.now().isAfter(alert.startsAt) ? Instant.now() : alert.startsAt;
      alert.nextSendNs = nowNs;
    }
  }
}
