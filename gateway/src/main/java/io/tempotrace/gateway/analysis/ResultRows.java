package io.tempotrace.gateway.analysis;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.replay.CollectiveTiming;
import io.tempotrace.query.replay.Preemption;
import io.tempotrace.store.results.TraceResult;
import io.tempotrace.svd.Diagnosed;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Evidence;
import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Request;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns an analysis into the rows that are kept of it. */
public final class ResultRows {
  private static final int LONGEST_TEXT = 1000;

  private final Analysis analysis;
  private final long version;

  private ResultRows(Analysis analysis, long version) {
    this.analysis = analysis;
    this.version = version;
  }

  public static TraceResult of(Diagnosed trace, long version) {
    Analysis analysis = trace.analysis();
    ResultRows rows = new ResultRows(analysis, version);
    CausalGraph graph = analysis.graph();
    Map<Integer, Preemption> preemptions = Preemption.in(graph, analysis.times());
    return new TraceResult(
        rows.summary(),
        analysis.findings().stream().map(rows::finding).toList(),
        graph.collectives().stream()
            .filter(
                collective -> collective.members().noneMatch(member -> graph.span(member).open()))
            .map(
                collective ->
                    rows.collective(CollectiveTiming.of(collective, analysis.times(), preemptions)))
            .toList(),
        IntStream.range(0, analysis.path().segments().size()).mapToObj(rows::segment).toList(),
        Stream.ofNullable(trace.diagnosis()).map(rows::incident).toList());
  }

  private TraceResult.Summary summary() {
    Span root = analysis.root();
    CausalGraph graph = analysis.graph();
    int open =
        (int) IntStream.range(0, graph.size()).filter(span -> graph.span(span).open()).count();
    return new TraceResult.Summary(
        version,
        analysis.tenant(),
        analysis.traceId().toString(),
        cut(root.origin().service()),
        cut(root.name()),
        analysis.path().startNs(),
        analysis.path().durationNs(),
        graph.size(),
        open,
        analysis.partial());
  }

  private TraceResult.FindingRow finding(Finding finding) {
    return new TraceResult.FindingRow(
        version,
        Labels.of(finding.type()),
        finding.kind(),
        boxed(finding.rank()),
        finding.node(),
        finding.link(),
        finding.ranks(),
        finding.nodes(),
        finding.links(),
        finding.costNs(),
        Labels.of(finding.confidence()),
        finding.summary());
  }

  private TraceResult.IncidentRow incident(Diagnosis diagnosis) {
    Evidence evidence = diagnosis.evidence();
    Request request = evidence.request();
    ToLongFunction<Phase> excess =
        phase -> evidence.of(phase).usual().isKnown() ? evidence.of(phase).excessNs() : 0;
    return new TraceResult.IncidentRow(
        version,
        request.workload().service(),
        request.workload().model(),
        request.startNs(),
        Labels.of(evidence.miss().kind()),
        evidence.miss().limitNs(),
        evidence.miss().observedNs(),
        Labels.of(diagnosis.cause()),
        Labels.of(diagnosis.decidedBy()),
        diagnosis.contributing().stream().map(Labels::of).toList(),
        diagnosis.costNs(),
        diagnosis.summary(),
        excess.applyAsLong(Phase.QUEUE),
        excess.applyAsLong(Phase.PREFILL),
        excess.applyAsLong(Phase.DECODE),
        excess.applyAsLong(Phase.NETWORK),
        excess.applyAsLong(Phase.PREEMPTION),
        excess.applyAsLong(Phase.CO_TENANT),
        excess.applyAsLong(Phase.UNOBSERVED),
        boxed(request.offender()));
  }

  private TraceResult.CollectiveRow collective(CollectiveTiming timing) {
    Span last = analysis.graph().span(timing.last());
    Collective collective = timing.collective();
    return new TraceResult.CollectiveRow(
        version,
        collective.id(),
        Labels.of(collective.op()),
        collective.size(),
        boxed(last.rank()),
        last.node(),
        timing.startNs(),
        timing.waitNs(),
        timing.transferNs(),
        timing.preemptedNs());
  }

  private TraceResult.PathRow segment(int step) {
    PathSegment segment = analysis.path().segments().get(step);
    Span span = analysis.graph().span(segment.span());
    boolean observed = segment.kind() != PathSegment.Kind.UNOBSERVED;
    return new TraceResult.PathRow(
        version,
        step,
        observed ? SpanIds.toHex(span.id()) : null,
        cut(analysis.nameOf(segment)),
        cut(span.origin().service()),
        span.node(),
        boxed(span.rank()),
        Labels.of(segment.kind()),
        segment.startNs(),
        segment.durationNs(),
        analysis.trusted(segment));
  }

  private static String cut(@Nullable String text) {
    return text == null ? "" : text.substring(0, Math.min(text.length(), LONGEST_TEXT));
  }

  private static @Nullable Integer boxed(int rank) {
    return rank == Span.ABSENT ? null : rank;
  }
}
