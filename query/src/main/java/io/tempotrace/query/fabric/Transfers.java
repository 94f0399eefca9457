package io.tempotrace.query.fabric;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Span;
import io.tempotrace.query.clock.NodeClock;
import io.tempotrace.query.graph.CausalEdges;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.replay.Preemption;
import io.tempotrace.query.statistics.Sample;
import io.tempotrace.query.straggler.Subject;
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Judges each transfer between hosts against those that should take as long. */
final class Transfers {
  private static final double SLOW = 1.4;
  private static final double FAST = 1.2;

  /** Below this, a difference can be the clocks' or the resolution's. */
  private static final long SMALLEST_DELAY_NS = 5_000;

  /**
   * One transfer.
   *
   * @param ratio its time over the usual
   * @param complete whether all its members, and so all its links, are known
   * @param offsetFree whether it was timed on one clock, or on tightly bounded ones
   * @param atLeast whether the data may have been on its way before the receive was posted
   * @param commonLinks those that every fast transfer of its kind crosses. They may be slow for all
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Judged(
      Collective collective,
      int[] links,
      double ratio,
      boolean slow,
      boolean complete,
      boolean offsetFree,
      boolean atLeast,
      IntOpenHashSet commonLinks) {}

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Timed(
      Collective collective, int[] links, long transferNs, boolean offsetFree, boolean atLeast) {}

  private Transfers() {}

  /**
   * Leaves out those that are neither clearly slow nor clearly fast, and any that was preempted.
   */
  static List<Judged> judge(Subject subject, Routes routes) {
    CausalGraph graph = subject.graph();
    Map<Integer, Preemption> preemptions = Preemption.in(graph, subject.times());
    Map<List<Object>, List<Timed>> kinds = new LinkedHashMap<>();
    Map<List<Object>, Integer> occurrences = new HashMap<>();
    Sends sends = Sends.of(graph, subject.times());
    for (Collective collective :
        graph.collectives().stream()
            .sorted(Comparator.comparingLong(c -> subject.times().start(c.member(0))))
            .toList()) {
      int[] links = routes.of(collective);
      boolean usable =
          collective
              .members()
              .allMatch(
                  member ->
                      CausalEdges.hasEnded(graph, member)
                          && !preemptions.containsKey(member)
                          && !subject.alignment().isNearStep(member));
      if (links.length > 0
          && usable
          && (collective.op().everyoneWaits()
              || (collective.op().pointToPoint() && collective.size() == 2))) {
        kinds
            .computeIfAbsent(
                kindOf(subject, collective, routes, links, occurrences),
                unused -> new ArrayList<>())
            .add(time(subject, sends, collective, links));
      }
    }
    return kinds.values().stream()
        .filter(kind -> kind.size() > 1)
        .flatMap(Transfers::compare)
        .toList();
  }

  /** Without a size in bytes, only the same occurrence in the same stage is known to be alike. */
  private static List<Object> kindOf(
      Subject subject,
      Collective collective,
      Routes routes,
      int[] links,
      Map<List<Object>, Integer> occurrences) {
    Span first =
        subject
            .graph()
            .span(collective.root() != CausalGraph.NONE ? collective.root() : collective.member(0));
    long bytes = requireNonNull(first.membership()).sizeBytes();
    boolean acrossRacks =
        Arrays.stream(links).anyMatch(link -> routes.link(link).kind() == FabricLink.Kind.UPLINK);
    Object op = collective.op().pointToPoint() ? "transfer" : collective.op();
    if (bytes != Span.ABSENT) {
      return List.of(
          op, Math.max(collective.size(), collective.expectedSize()), acrossRacks, bytes);
    }
    int index = subject.stages().indexOf(first.rank());
    int occurrence = occurrences.merge(List.of(first.rank(), first.name()), 1, Integer::sum);
    return List.of(
        op,
        Math.max(collective.size(), collective.expectedSize()),
        acrossRacks,
        first.name(),
        occurrence,
        index < 0 ? index : subject.stages().stageOf(index));
  }

  private static Timed time(Subject subject, Sends sends, Collective collective, int[] links) {
    Timeline times = subject.times();
    if (collective.op().everyoneWaits()) {
      // The last to arrive waits for nobody, so the shortest member is the transfer.
      return new Timed(
          collective,
          links,
          collective
              .members()
              .mapToLong(member -> times.end(member) - times.start(member))
              .min()
              .orElseThrow(),
          true,
          false);
    }
    int receiver = Sends.receiver(collective);
    int sender = Sends.sender(collective);
    long sendNs = times.end(sender) - times.start(sender);
    if (times.start(receiver) > times.start(sender)) {
      boolean whole = sends.buffered() && sends.spanTransfer();
      return new Timed(
          collective,
          links,
          whole ? sendNs : times.end(receiver) - times.start(receiver),
          true,
          !whole);
    }
    boolean tight =
        collective
            .members()
            .mapToObj(subject.alignment()::clockOf)
            .allMatch(clock -> clock != null && clock.basis() == NodeClock.Basis.DECLARED);
    boolean oneClock = !tight && sends.spanTransfer();
    return new Timed(
        collective,
        links,
        oneClock ? sendNs : times.end(receiver) - times.start(sender),
        tight || oneClock,
        false);
  }

  /** The usual time is that of the fastest cluster, since a bad uplink can slow most of them. */
  private static Stream<Judged> compare(List<Timed> kind) {
    List<Timed> whole = kind.stream().filter(timed -> !timed.atLeast()).toList();
    List<Timed> yardstick = whole.size() > 2 && 10 * whole.size() >= kind.size() ? whole : kind;
    Sample all = new Sample();
    yardstick.forEach(timed -> all.add((double) timed.transferNs()));
    double lowNs = yardstick.size() < 10 ? all.quantile(0) : all.quantile(0.1);
    double usualNs =
        Math.max(
            1,
            Sample.median(
                yardstick.stream()
                    .mapToDouble(timed -> (double) timed.transferNs())
                    .filter(ns -> ns <= SLOW * lowNs)
                    .toArray()));
    List<Timed> fast =
        kind.stream()
            .filter(timed -> isFast((double) timed.transferNs() / usualNs, timed.atLeast()))
            .toList();
    IntOpenHashSet common = new IntOpenHashSet(fast.isEmpty() ? new int[0] : fast.get(0).links());
    fast.stream()
        .filter(Transfers::isComplete)
        .forEach(
            timed -> common.removeIf((int link) -> Arrays.binarySearch(timed.links(), link) < 0));
    return kind.stream()
        .map(
            timed -> {
              double ratio = (double) timed.transferNs() / usualNs;
              boolean slow =
                  ratio >= SLOW && (double) timed.transferNs() - usualNs >= SMALLEST_DELAY_NS;
              return new Judged(
                  timed.collective(),
                  timed.links(),
                  ratio,
                  slow,
                  isComplete(timed),
                  timed.offsetFree(),
                  timed.atLeast(),
                  common);
            })
        .filter(
            judged ->
                judged.slow() || (judged.complete() && isFast(judged.ratio(), judged.atLeast())));
  }

  private static boolean isComplete(Timed timed) {
    return timed.collective().size() >= timed.collective().expectedSize();
  }

  /** One that is much too short is only the tail of a transfer, and says nothing. */
  private static boolean isFast(double ratio, boolean atLeast) {
    return ratio <= FAST && (!atLeast || ratio >= 1 / FAST);
  }
}
