package io.tempotrace.gateway.alerts;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.findings.Finding;
import java.time.Instant;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One culprit of one job, over all the traces that show it. {@link AlertBook} guards it. */
final class Alert {
  final Map<String, String> labels;
  final boolean hang;
  Map<String, String> annotations = Map.of();

  /** The latest trace that showed it. */
  Observation evidence;

  int traces = 1;
  int cleanSteps;

  /** A hang is held back until this time. This and the next three are {@link System#nanoTime}'s. */
  long dueNs;

  long firstSeenNs;
  long seenNs;
  long nextSendNs;
  @Nullable Instant startsAt;
  @Nullable Instant resolvedAt;

  Alert(Map<String, String> labels, boolean hang, Observation evidence) {
    this.labels = labels;
    this.hang = hang;
    this.evidence = evidence;
  }

  /** Alertmanager groups and silences by these, so they stay the same from step to step. */
  static Map<String, String> labels(Observation seen, Finding finding) {
    Map<String, String> labels = new TreeMap<>();
    labels.put(
        "alertname",
        switch (finding.type()) {
          case HANG -> "TempoTraceHang";
          case SLOW_LINK -> "TempoTraceSlowLink";
          case CLOCK_FAULT -> "TempoTraceClockFault";
          case MISSED_OBJECTIVE -> "TempoTraceMissedObjective";
          default -> "TempoTraceStraggler";
        });
    labels.put("type", Labels.of(finding.type()));
    labels.put("severity", finding.type() == Finding.Type.HANG ? "critical" : "warning");
    labels.put("tenant", Integer.toString(seen.tenant()));
    labels.put("job", seen.job());
    labels.put("rank", finding.ranks().size() == 1 ? finding.ranks().get(0).toString() : "");
    labels.put("node", Excerpts.shorten(requireNonNullElse(finding.node(), ""), 200));
    labels.put("link", Excerpts.shorten(requireNonNullElse(finding.link(), ""), 200));
    labels.put("cause", finding.type() == Finding.Type.MISSED_OBJECTIVE ? finding.kind() : "");
    labels.values().removeIf(String::isEmpty);
    return labels;
  }

  void describe(Finding finding) {
    annotations =
        Map.of(
            "summary", Excerpts.shorten(finding.summary(), 2000),
            "trace_id", evidence.trace().toString(),
            "kind", finding.kind(),
            "ranks",
                finding.ranks().stream()
                    .limit(64)
                    .map(String::valueOf)
                    .collect(Collectors.joining(",")),
            "confidence", Labels.of(finding.confidence()),
            "cost_ns", Long.toString(finding.costNs()));
  }
}
