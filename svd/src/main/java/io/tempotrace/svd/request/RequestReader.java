package io.tempotrace.svd.request;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanType;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.query.criticalpath.CriticalPath;
import io.tempotrace.query.graph.CausalGraph;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes a {@link Request} of a trace. */
public final class RequestReader {
  /** The paper's window for R3. */
  private static final int SPECULATION_STEPS = 50;

  private static final Pattern NUMBERED = Pattern.compile("\\w*\\d\\w*|(?<= Req )\\w+");

  private final ServedTrace trace;
  private final CausalGraph graph;
  private final CriticalPath path;
  private final List<Stretch> stretches;

  private RequestReader(ServedTrace trace) {
    this.trace = trace;
    this.graph = trace.graph;
    this.path = trace.analysis.path();
    this.stretches = PhaseWalk.of(trace);
  }

  public static Request read(ServedTrace trace, EngineMetrics metrics) {
    return new RequestReader(trace).read(metrics);
  }

  private Request read(EngineMetrics metrics) {
    Span root = trace.analysis.root();
    List<Span> serving =
        stretches(Phase.PREFILL, Phase.DECODE)
            .map(Stretch::span)
            .distinct()
            .map(graph::span)
            .toList();
    List<Span> placed = serving.isEmpty() ? List.of(root) : serving;
    String model =
        trace.spans(span -> trace.facts(span).has(Fact.MODEL)).stream()
            .findFirst()
            .map(span -> trace.facts(span).text(Fact.MODEL))
            .orElse("");
    Workload workload =
        new Workload(trace.analysis.tenant(), text(placed.get(0).origin().service()), model);
    Set<String> nodes =
        placed.stream()
            .map(Span::node)
            .filter(Objects::nonNull)
            .collect(Collectors.toCollection(TreeSet::new));
    long firstTokenNs = firstTokenNs();
    List<Integer> decisions = ofType(SpanType.SCHEDULER);
    long preempts =
        decisions.stream()
            .filter(span -> Stages.isPreempt(graph.span(span), trace.facts(span)))
            .count();
    int suspensions = ofType(SpanType.PREEMPTION).size();
    // Only a trace that records its scheduler or its collectives can show that there was none.
    boolean wouldShow =
        !decisions.isEmpty() || suspensions > 0 || !ofType(SpanType.COLLECTIVE).isEmpty();
    double seconds = Math.max(1, path.durationNs()) / 1e9;
    long recordedStartNs = placed.stream().mapToLong(Span::startNs).min().orElseThrow();
    long recordedEndNs = placed.stream().mapToLong(Span::endNs).max().orElseThrow();
    return new Request(
        trace.analysis.traceId(),
        workload,
        text(root.origin().service()),
        NUMBERED.matcher(text(root.name())).replaceAll("#"),
        nodes,
        path.startNs(),
        firstTokenNs,
        path.endNs(),
        Signals.first(
            trace.first(Fact.TTFT_MS) * 1e6,
            serving.isEmpty() ? Double.NaN : (double) (firstTokenNs - path.startNs())),
        ownObjectiveNs(),
        trace.first(Fact.PROMPT_TOKENS),
        trace.first(Fact.OUTPUT_TOKENS),
        stretches,
        transfers(),
        steps(Phase.PREFILL),
        steps(Phase.DECODE),
        signals(seconds).or(metrics.during(workload, nodes, recordedStartNs, recordedEndNs)),
        wouldShow ? (double) Math.max(preempts, suspensions) : Double.NaN,
        preempts > 0,
        stretches(Phase.PREEMPTION, Phase.CO_TENANT)
            .filter(this::suspendsACollective)
            .mapToLong(Stretch::durationNs)
            .sum(),
        decisions.isEmpty() ? Double.NaN : decisions.size() / seconds,
        longest(Phase.CO_TENANT, span -> trace.facts(span).number(Fact.PREEMPTED_BY))
            .filter(id -> id < Tenants.COUNT)
            .map(Double::intValue)
            .orElse(Span.ABSENT),
        longest(Phase.UNOBSERVED, span -> text(graph.span(span).name())).orElse(""));
  }

  /** The tightest, where each rank has a root of its own. */
  private double ownObjectiveNs() {
    return Arrays.stream(graph.children(CausalGraph.NONE))
        .mapToDouble(root -> trace.facts(root).number(Fact.SLO_MS) * 1e6)
        .filter(limit -> limit > 0)
        .min()
        .orElse(Double.NaN);
  }

  private long firstTokenNs() {
    long decodingNs =
        stretches(Phase.DECODE).mapToLong(Stretch::startNs).min().orElse(path.endNs());
    // A prefill span's end, since its last stretch on the path may be a collective's.
    return stretches(Phase.PREFILL)
        .filter(stretch -> stretch.startNs() < decodingNs)
        .mapToLong(
            stretch ->
                trace.stage(stretch.span()) == Phase.PREFILL
                    ? trace.times.end(stretch.span())
                    : stretch.endNs())
        .map(endNs -> Math.min(endNs, decodingNs))
        .max()
        .orElse(decodingNs);
  }

  private Signals signals(double seconds) {
    double[] drafts =
        java.util.stream.DoubleStream.concat(
                trace.numbers(Fact.SPEC_ACCEPTED), trace.numbers(Fact.CORRECT_DRAFTS))
            .map(accepted -> Math.min(1, accepted))
            .toArray();
    double cached = 1 - trace.first(Fact.CACHED_TOKENS) / trace.first(Fact.PROMPT_TOKENS);
    return new Signals(
        ratio(duringPrefill(facts -> facts.number(Fact.GPU_UTIL))),
        Math.min(
            1,
            duringPrefill(
                facts -> facts.number(Fact.BATCH_SIZE) / facts.number(Fact.MAX_BATCH_SIZE))),
        Signals.first(
            ratio(duringPrefill(facts -> facts.number(Fact.KV_MISS_RATIO))),
            cached >= 0 ? cached : Double.NaN),
        Arrays.stream(drafts)
            .skip(Math.max(0, drafts.length - SPECULATION_STEPS))
            .average()
            .orElse(Double.NaN),
        trace.numbers(Fact.QUEUE_DEPTH).max().orElse(Double.NaN),
        trace.numbers(Fact.NUM_PREEMPTED).reduce(Double::sum).orElse(Double.NaN) / seconds,
        Double.NaN);
  }

  /** The mean over the prefill spans by their length; failing those, over any span that has it. */
  private double duringPrefill(ToDoubleFunction<Facts> value) {
    // Computing again after a preemption misses the cache, but that is the preemption's doing.
    Set<Integer> again =
        stretches(Phase.PREEMPTION)
            .map(Stretch::span)
            .filter(span -> trace.stage(span) == Phase.PREFILL)
            .collect(Collectors.toSet());
    List<Integer> known =
        trace.spans(
            span ->
                Double.isFinite(value.applyAsDouble(trace.facts(span))) && !again.contains(span));
    boolean anyPrefill = known.stream().anyMatch(span -> trace.stage(span) == Phase.PREFILL);
    double sum = 0;
    double weights = 0;
    for (int span : known) {
      double weight = anyPrefill && trace.stage(span) != Phase.PREFILL ? 0 : 1.0 + lengthNs(span);
      sum += weight * value.applyAsDouble(trace.facts(span));
      weights += weight;
    }
    // Rounded, so that a value on a threshold stays on it.
    return Math.rint(sum / weights * 1e9) / 1e9;
  }

  private List<Transfer> transfers() {
    Map<Integer, Transfer> bySpan = new LinkedHashMap<>();
    stretches(Phase.NETWORK)
        .forEach(
            stretch -> {
              Facts facts = trace.facts(stretch.span());
              Span span = graph.span(stretch.span());
              Membership member = span.membership();
              String operation =
                  member != null
                      ? Labels.of(member.op())
                      : requireNonNullElse(
                          facts.text(Fact.OP_TYPE),
                          NUMBERED.matcher(text(span.name())).replaceAll("#"));
              double size =
                  member != null && member.sizeBytes() >= 0
                      ? (double) member.sizeBytes()
                      : facts.number(Fact.SIZE_BYTES);
              bySpan.merge(
                  stretch.span(),
                  new Transfer(
                      operation,
                      Stages.isSglang(span) ? trace.first(Fact.PROMPT_TOKENS) : size,
                      stretch.startNs(),
                      stretch.durationNs()),
                  (first, more) ->
                      new Transfer(
                          first.operation(),
                          first.sizeBytes(),
                          first.startNs(),
                          first.durationNs() + more.durationNs()));
            });
    return List.copyOf(bySpan.values());
  }

  /** The innermost spans of a stage, since SGLang wraps its steps in one more. */
  private List<Long> steps(Phase phase) {
    return trace
        .spans(
            span ->
                trace.stage(span) == phase
                    && !graph.span(span).name().startsWith("spec_")
                    && Arrays.stream(graph.children(span))
                        .noneMatch(
                            child ->
                                trace.stage(child) == phase
                                    && !graph.span(child).name().startsWith("spec_")))
        .stream()
        .map(this::lengthNs)
        .toList();
  }

  private boolean suspendsACollective(Stretch stretch) {
    int parent = graph.parent(stretch.span());
    return parent != CausalGraph.NONE && graph.span(parent).type() == SpanType.COLLECTIVE;
  }

  private <T> Optional<T> longest(Phase phase, IntFunction<T> key) {
    Map<T, Long> totals = new LinkedHashMap<>();
    stretches(phase)
        .forEach(
            stretch -> totals.merge(key.apply(stretch.span()), stretch.durationNs(), Long::sum));
    return totals.entrySet().stream().max(Map.Entry.comparingByValue()).map(Map.Entry::getKey);
  }

  private Stream<Stretch> stretches(Phase... phases) {
    List<Phase> wanted = List.of(phases);
    return stretches.stream().filter(stretch -> wanted.contains(stretch.phase()));
  }

  private List<Integer> ofType(SpanType type) {
    return trace.spans(span -> graph.span(span).type() == type);
  }

  private long lengthNs(int span) {
    return trace.times.end(span) - trace.times.start(span);
  }

  /** Some senders give a percentage. */
  private static double ratio(double value) {
    return value <= 1 ? value : value <= 100 ? value / 100 : Double.NaN;
  }

  private static String text(@Nullable String name) {
    return name == null ? "" : name.substring(0, Math.min(name.length(), 200));
  }
}
