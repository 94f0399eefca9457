package io.tempotrace.query.clock;

import static io.tempotrace.query.graph.CausalGraph.NONE;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.span.Trace;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A trace's clocks as its causal edges show them, in time near-linear in its spans: an estimate
 * from {@link EndFit} and {@link PairEstimates}, limits from {@link Proof}, and corrected times.
 */
public final class Alignment {
  /** An estimate and its proof, under one idea of where the steps are. */
  private record Attempt(
      Steps steps, PairEstimates pairs, Offsets offsets, Proof proof, boolean carried) {
    static Attempt of(Evidence evidence, Steps steps, List<PairFact> carried) {
      PairEstimates pairs =
          new PairEstimates(evidence, steps.times(), steps.times().middleNs(), steps.fit().group);
      carried.forEach(pairs::add);
      Offsets offsets = new Offsets(evidence, steps, pairs.estimates());
      return new Attempt(
          steps, pairs, offsets, new Proof(evidence, steps, offsets, carried), !carried.isEmpty());
    }

    boolean consistent() {
      return proof.conflicts.isEmpty();
    }
  }

  private final Evidence evidence;
  private final Attempt attempt;
  private final List<ClockFault> faults;
  private final BitSet faulty = new BitSet();
  private final Timeline times;
  private final List<NodeClock> clocks;

  /**
   * Aligns a trace.
   *
   * @param boundNs each span's declared bound, or {@link ClockClaim#UNBOUNDED}
   */
  public Alignment(CausalGraph graph, IntToLongFunction boundNs, Neighbours neighbours) {
    this(graph, boundNs, neighbours, FabricDelays.NONE);
  }

  /** With what is known of the delays between its hosts. */
  public Alignment(
      CausalGraph graph, IntToLongFunction boundNs, Neighbours neighbours, FabricDelays fabric) {
    Evidence aided = Evidence.of(graph, fabric);
    DeclaredBounds bounds = new DeclaredBounds(aided, boundNs);
    Attempt first = solve(aided, bounds, neighbours);
    // Data that beat the declared cables took another way, and that is no fault of a clock.
    boolean holds = first.consistent() || !aided.transit().isKnown();
    evidence = holds ? aided : Evidence.of(graph, FabricDelays.NONE);
    attempt = holds ? first : solve(evidence, bounds, neighbours);
    Offsets offsets = attempt.offsets();
    faults =
        new FaultFinder(evidence, bounds, attempt.steps(), offsets)
            .faults((double) offsets.corrected().lengthNs());
    faults.forEach(fault -> faulty.set(evidence.nodes().numberOf(fault.node())));
    BitSet doubted = (BitSet) faulty.clone();
    attempt.proof().conflicted.stream()
        .filter(node -> bounds.nodeBoundNs[node] < 0)
        .forEach(doubted::set);
    Anchoring anchoring = new Anchoring(offsets, bounds.nodeBoundNs, doubted);
    leaveConflictsAlone(anchoring);
    Projection.apply(
        evidence,
        offsets,
        anchoring,
        span -> !attempt.proof().conflicted.get(evidence.nodes().of(span)));
    times = offsets.corrected();
    clocks =
        describe(
            anchoring,
            node ->
                !doubted.get(node)
                    && bounds.nodeBoundNs[node] >= 0
                    && bounds.nodeBoundNs[node] <= Anchoring.TIGHT_BOUND_NS);
  }

  /** From its causal edges alone. */
  public static Alignment unaided(Trace trace) {
    return new Alignment(
        new CausalGraph(trace.spans()), span -> ClockClaim.UNBOUNDED, Neighbours.NONE);
  }

  /** On the reference's clock. Stored times are never changed; this is a view. */
  public Timeline times() {
    return times;
  }

  /** One for each named node. */
  public List<NodeClock> clocks() {
    return clocks;
  }

  public List<ClockFault> faults() {
    return faults;
  }

  public List<ClockConflict> conflicts() {
    return Collections.unmodifiableList(attempt.proof().conflicts);
  }

  public boolean hasSteps() {
    return !attempt.steps().found().isEmpty();
  }

  /** Null for a span that names no host. */
  public @Nullable NodeClock clockOf(int span) {
    return evidence.nodes().of(span) == NONE ? null : clocks.get(evidence.nodes().of(span));
  }

  public boolean hasFault(int span) {
    return evidence.nodes().of(span) != NONE && faulty.get(evidence.nodes().of(span));
  }

  /**
   * Whether the span may lie on either side of a clock step, so that even its length is in doubt.
   */
  public boolean isNearStep(int span) {
    return attempt.steps().unsure().get(span);
  }

  /**
   * The clock of span {@code b} minus that of span {@code a}, as proven for when they ran.
   *
   * @param exact searches from a's node. Otherwise the limits go by way of the reference, which is
   *     wider but costs nothing
   */
  public OffsetRange between(int a, int b, boolean exact) {
    NodeClock first = clockOf(a);
    NodeClock second = clockOf(b);
    if (first == null
        || second == null
        || !first.steps().isEmpty()
        || !second.steps().isEmpty()
        || (!exact && !first.reference().equals(second.reference()))) {
      return OffsetRange.ANY;
    }
    int nodeA = evidence.nodes().of(a);
    int nodeB = evidence.nodes().of(b);
    OffsetRange range =
        exact
            ? attempt.proof().from(nodeA).get(nodeB)
            : second.proven().plus(first.proven().negate());
    return range.widen(driftNs(a) + driftNs(b));
  }

  /** What this trace can tell its neighbours about these nodes. */
  public List<PairFact> factsAbout(Set<String> wanted) {
    Offsets offsets = attempt.offsets();
    List<PairFact> facts = new ArrayList<>();
    Map<Integer, Integer> firstOfComponent = new HashMap<>();
    for (NodeClock clock : clocks) {
      int node = evidence.nodes().numberOf(clock.node());
      if (!wanted.contains(clock.node())
          || !clock.steps().isEmpty()
          || attempt.proof().conflicted.get(node)) {
        continue;
      }
      int base = firstOfComponent.computeIfAbsent(offsets.component[node], unused -> node);
      String baseName = evidence.nodes().name(base);
      if (base != node) {
        facts.add(
            new PairFact(
                baseName,
                clock.node(),
                offsets.middleNs,
                PairFact.Kind.PROVEN,
                attempt.proof().from(base).get(node)));
      }
      if (base != node && attempt.steps().fit().group[node] == attempt.steps().fit().group[base]) {
        long offsetNs = offsets.offsetNs[node] - offsets.offsetNs[base];
        facts.add(
            new PairFact(
                baseName,
                clock.node(),
                offsets.middleNs,
                PairFact.Kind.SHARP,
                new OffsetRange(offsetNs, offsetNs)));
      }
    }
    attempt.pairs().hints().stream()
        .filter(
            hint -> conflicts().isEmpty() && wanted.contains(hint.a()) && wanted.contains(hint.b()))
        .forEach(facts::add);
    return facts;
  }

  private long driftNs(int span) {
    int node = evidence.nodes().of(span);
    return Math.max(
            attempt.proof().driftNs(node, times.start(span)),
            attempt.proof().driftNs(node, times.end(span)))
        + Slack.ofReading(evidence.graph(), span);
  }

  private static Attempt solve(Evidence evidence, DeclaredBounds bounds, Neighbours neighbours) {
    IntPredicate tight =
        node ->
            bounds.nodeBoundNs[node] >= 0
                && bounds.nodeBoundNs[node] <= Anchoring.TIGHT_BOUND_NS
                && !bounds.contradicted.get(node);
    // On a sound, tightly bounded clock, ends that turn late are the network's doing.
    Steps steps = Steps.none(evidence).extend(evidence, tight.negate(), false);
    Attempt own = Attempt.of(evidence, steps, List.of());
    if (!own.consistent()) {
      Attempt withMoreSteps =
          Attempt.of(evidence, steps.extend(evidence, tight.negate(), true), List.of());
      return withMoreSteps.consistent() ? withMoreSteps : own;
    }
    boolean oneGroup = Arrays.stream(steps.fit().group).allMatch(group -> group == 0);
    boolean declared = IntStream.range(0, evidence.nodes().size()).allMatch(tight);
    List<PairFact> carried =
        oneGroup || declared
            ? List.of()
            : neighbours.around(Set.copyOf(evidence.nodes().names()), steps.times().middleNs());
    Attempt helped = carried.isEmpty() ? own : Attempt.of(evidence, steps, carried);
    // If they disagree, a clock was stepped in between, and this trace knows best.
    return helped.consistent() ? helped : own;
  }

  /** Only many collectives can outvote a contradiction. With less, no correction is forced. */
  private void leaveConflictsAlone(Anchoring anchoring) {
    EndFit fit = attempt.steps().fit();
    attempt.proof().conflicted.stream()
        .filter(
            node ->
                fit.byNodeInTime[node].length < 3
                    || fit.group[node] != fit.group[anchoring.referenceOf[node]])
        .forEach(
            node -> {
              attempt.offsets().offsetNs[node] = 0;
              attempt.offsets().drift[node] = 0;
            });
  }

  private List<NodeClock> describe(Anchoring anchoring, IntPredicate declared) {
    ClockNodes nodes = evidence.nodes();
    Offsets offsets = attempt.offsets();
    int[] sizes = new int[nodes.size()];
    Arrays.stream(anchoring.referenceOf).forEach(reference -> sizes[reference]++);
    List<Integer> references =
        IntStream.range(0, nodes.size()).filter(node -> sizes[node] > 0).boxed().toList();
    int main = references.stream().max(Comparator.comparingInt(node -> sizes[node])).orElse(0);
    List<OffsetRange> ranges =
        attempt.proof().from(references, node -> anchoring.referenceOf[node]);
    BitSet aligned = new BitSet();
    IntStream.range(0, nodes.size())
        .filter(node -> sizes[node] == 0 && ranges.get(node).isClosed())
        .forEach(
            node -> {
              aligned.set(node);
              aligned.set(anchoring.referenceOf[node]);
            });
    StepEpochs epochs = new StepEpochs(evidence, attempt.steps(), offsets);
    List<NodeClock> described = new ArrayList<>();
    for (int node = 0; node < nodes.size(); node++) {
      String name = nodes.name(node);
      boolean alone = sizes[node] == 1;
      int reference = alone ? main : anchoring.referenceOf[node];
      OffsetRange proven = alone && node != main ? OffsetRange.ANY : ranges.get(node);
      NodeClock.Basis basis =
          declared.test(node)
              ? NodeClock.Basis.DECLARED
              : alone
                  ? NodeClock.Basis.NONE
                  : attempt.steps().fit().byNodeInTime[node].length > 0
                      ? NodeClock.Basis.COLLECTIVES
                      : attempt.carried() ? NodeClock.Basis.NEIGHBOURS : NodeClock.Basis.EDGES;
      long offsetNs =
          proven.clamp(
              offsets.offsetNs[node]
                  + epochs.stepsByMiddleNs(node)
                  - (alone ? 0 : epochs.stepsByMiddleNs(reference)));
      List<ClockStep> steps =
          attempt.steps().found().stream().filter(step -> step.node().equals(name)).toList();
      described.add(
          new NodeClock(
              name,
              nodes.name(reference),
              offsetNs,
              proven,
              offsets.drift[node],
              steps,
              basis,
              aligned.get(node)));
    }
    return List.copyOf(described);
  }
}
