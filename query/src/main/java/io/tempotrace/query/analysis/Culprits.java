package io.tempotrace.query.analysis;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.clock.Alignment;
import io.tempotrace.query.criticalpath.Windows;
import io.tempotrace.query.fabric.SlowLinks;
import io.tempotrace.query.findings.ClockFindings;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.hang.Hangs;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.query.replay.Replay;
import io.tempotrace.query.straggler.Stages;
import io.tempotrace.query.straggler.Stragglers;
import io.tempotrace.query.straggler.Subject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;

/** Runs every search for a culprit over one trace. */
final class Culprits {
  private static final double SMALLEST_PREEMPTION = 0.02;

  private Culprits() {}

  /** The costliest first. */
  static List<Finding> find(
      CausalGraph graph,
      Timeline times,
      Windows windows,
      Alignment alignment,
      ClockContext context) {
    List<Finding> findings = new ArrayList<>(Hangs.find(graph, times));
    // A job that stands still has no speed, and a dump records when work was queued, not when it
    // ran.
    boolean timed =
        !Finding.anyHang(findings)
            && IntStream.range(0, graph.size()).noneMatch(span -> graph.origin(span).isDump());
    boolean joined = graph.collectives().stream().anyMatch(collective -> collective.size() > 1);
    boolean preempted =
        IntStream.range(0, graph.size()).anyMatch(span -> graph.type(span) == SpanType.PREEMPTION);
    if (timed && (joined || preempted)) {
      Subject subject =
          new Subject(graph, times, alignment, new Replay(graph, windows), new Stages(graph));
      if (joined) {
        findings.addAll(Stragglers.find(subject));
        findings.addAll(SlowLinks.find(subject, context.topology(), context.fabric()));
      }
      if (preempted
          && findings.stream().noneMatch(finding -> finding.kind().equals("preemption"))) {
        preemption(subject).ifPresent(findings::add);
      }
    }
    findings.addAll(ClockFindings.of(alignment));
    findings.sort(Comparator.comparingLong(finding -> -finding.costNs()));
    return List.copyOf(findings);
  }

  /** Preemption that singles out no rank: of a request, or of most of a job. */
  private static Optional<Finding> preemption(Subject subject) {
    Replay replay = subject.replay();
    long costNs =
        replay.savingNs((event, lagNs) -> replay.useOf(event) == Replay.Use.PREEMPTED ? 0 : lagNs);
    List<Span> spans =
        IntStream.range(0, subject.graph().size())
            .mapToObj(subject.graph()::span)
            .filter(span -> span.type() == SpanType.PREEMPTION)
            .toList();
    return Optional.of(
            new Finding(
                Finding.Type.PREEMPTION,
                "preemption",
                spans.stream()
                    .map(Span::rank)
                    .filter(rank -> rank != Span.ABSENT)
                    .distinct()
                    .sorted()
                    .toList(),
                spans.stream()
                    .map(Span::node)
                    .filter(Objects::nonNull)
                    .distinct()
                    .sorted()
                    .toList(),
                costNs,
                subject.missing().isEmpty() ? Confidence.CERTAIN : Confidence.LIKELY,
                "Preemption, "
                    + (spans.size() == 1 ? "once" : spans.size() + " times")
                    + ", "
                    + subject.costs(costNs)
                    + "."
                    + subject.missing(),
                Map.of("count", (long) spans.size())))
        .filter(finding -> costNs > SMALLEST_PREEMPTION * (double) replay.durationNs());
  }
}
