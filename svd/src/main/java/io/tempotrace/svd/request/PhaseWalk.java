package io.tempotrace.svd.request;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.SpanType;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Gives each stretch of the critical path its phase. The stretches still tile the trace. */
final class PhaseWalk {
  /** Past this many stage spans, a trace is no single request, and only the path is used. */
  private static final int MOST_WINDOWS = 4096;

  private final ServedTrace trace;
  private final CausalGraph graph;
  private final Timeline times;
  private final List<Integer> modelSpans;

  private PhaseWalk(ServedTrace trace) {
    this.trace = trace;
    this.graph = trace.graph;
    this.times = trace.times;
    this.modelSpans =
        trace.spans(
            span -> trace.stage(span) == Phase.PREFILL || trace.stage(span) == Phase.DECODE);
  }

  static List<Stretch> of(ServedTrace trace) {
    return new PhaseWalk(trace).walk();
  }

  private List<Stretch> walk() {
    List<Stretch> suspensions = suspensions();
    List<Stretch> hidden = hiddenStages();
    List<Stretch> all = new ArrayList<>();
    for (PathSegment segment : trace.analysis.path().segments()) {
      int owner =
          segment.kind() == PathSegment.Kind.UNOBSERVED
              ? CausalGraph.NONE
              : trace.stageOwner(segment.span());
      Phase phase =
          segment.kind() == PathSegment.Kind.TRANSFER
              ? Phase.NETWORK
              : owner == CausalGraph.NONE ? Phase.UNOBSERVED : requireNonNull(trace.stage(owner));
      int span = owner == CausalGraph.NONE || phase == Phase.NETWORK ? segment.span() : owner;
      Stretch whole = new Stretch(phase, span, segment.startNs(), segment.endNs());
      if (phase == Phase.UNOBSERVED) {
        all.addAll(
            whole.under(
                Stream.of(suspensions, hidden, trace.derived(span))
                    .flatMap(List::stream)
                    .toList()));
      } else if (phase == Phase.PREFILL || phase == Phase.DECODE) {
        all.addAll(
            isRecompute(span, suspensions)
                ? List.of(new Stretch(Phase.PREEMPTION, span, whole.startNs(), whole.endNs()))
                : whole.under(suspensions));
      } else {
        all.add(whole);
      }
    }
    return all;
  }

  /**
   * From each decision to preempt until the request runs again. A scheduler also records preempting
   * others; the request's next stage then follows at once, and the window is empty.
   */
  private List<Stretch> suspensions() {
    List<Integer> resumes = trace.spans(span -> trace.facts(span).is(Fact.DECISION, "resume"));
    List<Stretch> windows = new ArrayList<>();
    for (int span :
        limited(trace.spans(each -> Stages.isPreempt(graph.span(each), trace.facts(each))))) {
      long fromNs = times.start(span);
      long nextStageNs = nextStart(modelSpans, fromNs);
      long resumeNs = nextStart(resumes, fromNs);
      boolean running =
          modelSpans.stream()
              .anyMatch(each -> times.start(each) < fromNs && times.end(each) > fromNs);
      long toNs = running ? (resumeNs < nextStageNs ? resumeNs : times.end(span)) : nextStageNs;
      windows.add(
          new Stretch(
              Phase.PREEMPTION,
              span,
              fromNs,
              Math.min(nextStageNs, toNs == Long.MAX_VALUE ? times.end(span) : toNs)));
    }
    return windows;
  }

  /**
   * A prefill that follows a suspension, after work had begun. An empty suspension between two
   * chunks of a prompt is another request's.
   */
  private boolean isRecompute(int span, List<Stretch> suspensions) {
    return trace.stage(span) == Phase.PREFILL
        && suspensions.stream()
            .anyMatch(
                window ->
                    window.endNs() == times.start(span)
                        && modelSpans.stream()
                            .anyMatch(
                                each ->
                                    (trace.stage(each) == Phase.DECODE || window.durationNs() > 0)
                                        && times.start(each) < window.startNs()));
  }

  /**
   * Stages that the path does not pass through. SGLang's tokenizer thread outlasts its scheduler's,
   * and so hides them; and many schedulers record only the moment of admission.
   */
  private List<Stretch> hiddenStages() {
    List<Stretch> windows = new ArrayList<>();
    for (int span :
        limited(
            trace.spans(
                each ->
                    Stages.isSglang(graph.span(each))
                        && trace.stageOwner(each) == each
                        && !isNested(each)))) {
      windows.add(
          new Stretch(requireNonNull(trace.stage(span)), span, times.start(span), times.end(span)));
    }
    // With prefill and decode apart, one side waits while the other works.
    windows.sort(Comparator.comparing(window -> window.phase() == Phase.QUEUE));
    for (int span :
        limited(
            trace.spans(
                each ->
                    graph.span(each).type() == SpanType.SCHEDULER
                        && trace.stage(each) == Phase.QUEUE))) {
      int parent = graph.parent(span);
      if (parent != CausalGraph.NONE
          && Objects.equals(
              graph.span(parent).origin().service(), graph.span(span).origin().service())
          && trace.facts(span).number(Fact.QUEUE_DEPTH) != 0
          && nextStart(modelSpans, Long.MIN_VALUE) >= times.start(span)) {
        boolean moment =
            10 * (times.end(span) - times.start(span)) < times.start(span) - times.start(parent);
        long untilNs = modelSpans.isEmpty() ? times.end(span) : times.start(modelSpans.get(0));
        windows.add(new Stretch(Phase.QUEUE, span, times.start(moment ? parent : span), untilNs));
      }
    }
    return windows;
  }

  private boolean isNested(int span) {
    return graph.parent(span) != CausalGraph.NONE
        && trace.stage(graph.parent(span)) == trace.stage(span);
  }

  private long nextStart(List<Integer> inOrder, long fromNs) {
    return inOrder.stream()
        .mapToLong(times::start)
        .filter(startNs -> startNs >= fromNs)
        .findFirst()
        .orElse(Long.MAX_VALUE);
  }

  private static List<Integer> limited(List<Integer> spans) {
    return spans.size() > MOST_WINDOWS ? List.of() : spans;
  }
}
