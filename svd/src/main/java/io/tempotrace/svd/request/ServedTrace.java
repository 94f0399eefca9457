package io.tempotrace.svd.request;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Labels;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.criticalpath.PathSegment;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** An analysed trace, with each span's facts and stage. */
public final class ServedTrace {
  final Analysis analysis;
  final CausalGraph graph;
  final Timeline times;
  private final Facts[] facts;
  private final @Nullable Phase[] stages;
  private final int[] stageOwners;

  /** {@code factsById} may give null for a span that has none. */
  public ServedTrace(
      Analysis analysis, java.util.function.LongFunction<@Nullable Facts> factsById) {
    this.analysis = analysis;
    this.graph = analysis.graph();
    this.times = analysis.times();
    this.facts = new Facts[graph.size()];
    this.stages = new Phase[graph.size()];
    this.stageOwners = new int[graph.size()];
    graph
        .parentsFirst()
        .forEachOrdered(
            span -> {
              facts[span] = requireNonNullElse(factsById.apply(graph.span(span).id()), Facts.NONE);
              stages[span] = Stages.of(graph.span(span), facts[span], analysis.tenant());
              int parent = graph.parent(span);
              stageOwners[span] =
                  stages[span] != null
                      ? span
                      : parent == CausalGraph.NONE ? CausalGraph.NONE : stageOwners[parent];
            });
  }

  /** The analysis, with a whole-request span's own time split into queue, prefill and decode. */
  public Analysis expanded() {
    List<PathSegment> segments = new ArrayList<>();
    for (PathSegment segment : analysis.path().segments()) {
      List<Stretch> derived =
          segment.kind() == PathSegment.Kind.WORK ? derived(segment.span()) : List.of();
      if (derived.isEmpty()) {
        segments.add(segment);
        continue;
      }
      for (Stretch part :
          new Stretch(Phase.UNOBSERVED, segment.span(), segment.startNs(), segment.endNs())
              .under(derived)) {
        segments.add(
            segment.part(
                part.startNs(),
                part.endNs(),
                part.phase() == Phase.UNOBSERVED ? null : Labels.of(part.phase())));
      }
    }
    return analysis.withPath(
        new CriticalPath(
            analysis.path().startNs(), analysis.path().endNs(), List.copyOf(segments)));
  }

  Facts facts(int span) {
    return facts[span];
  }

  /** The span's own stage, or null. */
  @Nullable Phase stage(int span) {
    return stages[span];
  }

  /** The span itself or its nearest ancestor that has a stage, or {@link CausalGraph#NONE}. */
  int stageOwner(int span) {
    return stageOwners[span];
  }

  List<Stretch> derived(int span) {
    return stageOwners[span] != CausalGraph.NONE || facts[span] == Facts.NONE
        ? List.of()
        : Stages.derived(span, times.start(span), times.end(span), facts[span]);
  }

  /** In order of start. */
  List<Integer> spans(IntPredicate wanted) {
    return IntStream.range(0, graph.size())
        .filter(wanted)
        .boxed()
        .sorted(Comparator.comparingLong(times::start))
        .toList();
  }

  /** The first span's that has it. */
  double first(Fact fact) {
    return numbers(fact).findFirst().orElse(Double.NaN);
  }

  /** The known values, in order of their spans' starts. */
  java.util.stream.DoubleStream numbers(Fact fact) {
    return spans(span -> facts[span].has(fact)).stream()
        .mapToDouble(span -> facts[span].number(fact))
        .filter(number -> !Double.isNaN(number));
  }
}
