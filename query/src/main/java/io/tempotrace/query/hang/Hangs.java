package io.tempotrace.query.hang;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** Names the ranks at the root of a hang, and tells them from ranks that only stopped exporting. */
public final class Hangs {
  /** A wait is out of the ordinary past this, and past ten times the longest finished one. */
  private static final long MIN_LONG_WAIT_NS = 1_000_000_000L;

  private static final int LONG_WAIT_FACTOR = 10;

  private final CausalGraph graph;
  private final Timeline times;
  private final Ranks ranks;
  private final NavigableMap<Integer, Silence.Proof> silent;
  private final WaitGraph waits;
  private final long longWaitNs;
  private final boolean silenceLasts;

  /** Ranks that are waited for and have no span at all. */
  private final Set<Integer> unseen;

  private final List<Finding> findings = new ArrayList<>();

  private Hangs(CausalGraph graph, Timeline times, boolean silenceLasts) {
    this.silenceLasts = silenceLasts;
    this.graph = graph;
    this.times = times;
    ranks = new Ranks(graph, times);
    Groups groups = new Groups(graph, ranks.seen());
    silent = Silence.find(graph, times, groups, ranks);
    waits = new WaitGraph(Backlog.byRank(graph, times, groups, ranks, silent.keySet()));
    unseen = waits.ends();
    unseen.removeIf(rank -> ranks.seen().contains(rank) || silent.containsKey(rank));
    long longestNs =
        IntStream.range(0, graph.size())
            .filter(i -> graph.collective(i) != null && !graph.isOpen(i))
            .mapToLong(i -> times.end(i) - times.start(i))
            .max()
            .orElse(0);
    longWaitNs =
        Math.max(
            MIN_LONG_WAIT_NS,
            Math.min(longestNs, Long.MAX_VALUE / LONG_WAIT_FACTOR) * LONG_WAIT_FACTOR);
  }

  /** Hangs, costliest first, and then silent exporters. Nothing for a trace with no open span. */
  public static List<Finding> find(CausalGraph graph, Timeline times) {
    return search(graph, times, false);
  }

  /** The hangs that there will be if no more spans come for a long wait. */
  public static List<Finding> ifSilenceLasts(CausalGraph graph, Timeline times) {
    return search(graph, times, true).stream()
        .filter(finding -> finding.type() == Finding.Type.HANG)
        .toList();
  }

  private static List<Finding> search(CausalGraph graph, Timeline times, boolean silenceLasts) {
    if (graph.collectives().isEmpty()
        || IntStream.range(0, graph.size()).noneMatch(graph::isOpen)) {
      return List.of();
    }
    return new Hangs(graph, times, silenceLasts).find();
  }

  private List<Finding> find() {
    Set<Integer> stuck = waits.ends();
    stuck.removeIf(rank -> unseen.contains(rank) || silent.containsKey(rank));
    if (!stuck.isEmpty()) {
      reportStuck(stuck);
    }
    // Streams run side by side, so a cycle or a stall that also waits for a stuck rank is its work.
    Set<Integer> explained = waits.waitingFor(stuck);
    Set<Integer> deadlocked = waits.deadlocked();
    deadlocked.removeAll(explained);
    if (!deadlocked.isEmpty()) {
      report(
          "deadlock",
          deadlocked,
          Confidence.LIKELY,
          "are in a deadlock: each waits in an operation that another has not reached");
      explained.addAll(waits.waitingFor(deadlocked));
    }
    reportStalls(explained);
    // A rank that nothing is known of may merely be waiting too, so it is blamed last.
    if (findings.isEmpty()) {
      reportUnknown();
    }
    findings.sort(Comparator.comparingLong(Finding::costNs).reversed());
    if (!silent.isEmpty()) {
      reportSilent();
    }
    return List.copyOf(findings);
  }

  private void reportStuck(Set<Integer> stuck) {
    long behind = stuck.stream().filter(waits::isBehind).count();
    String awaited = Sentences.operation(firstHeldUpBy(stuck));
    String has = Sentences.verb(stuck, "has", "have");
    String what =
        behind == stuck.size()
            ? has + " not finished work that peers have finished, which holds up " + awaited
            : has + " not reached " + awaited;
    // Otherwise its exporter may have stopped just as the wait began.
    long sinceNs = sinceNs(waits.waitingFor(stuck));
    boolean heard =
        stuck.stream().allMatch(rank -> ranks.lastHeardNs(rank) - sinceNs >= longWaitNs);
    report(
        "stuck_rank",
        stuck,
        ranks.fromDumps() || heard ? Confidence.CERTAIN : Confidence.LIKELY,
        what);
  }

  /** Every healthy collective passes through this state, so a live one must have lasted. */
  private void reportStalls(Set<Integer> explained) {
    List<Operation> stalled = new ArrayList<>();
    Set<Integer> members = new TreeSet<>();
    Set<Integer> odd = new TreeSet<>();
    boolean lasted = false;
    for (Operation operation : waits.complete()) {
      long lastArrivalNs =
          operation.open.values().stream().mapToLong(times::start).max().orElseThrow();
      boolean isLong = silenceLasts || ranks.nowNs() - lastArrivalNs >= longWaitNs;
      if ((isLong || ranks.fromDumps())
          && Collections.disjoint(operation.open.keySet(), explained)) {
        Set<Integer> minority = minority(operation);
        stalled.add(odd.isEmpty() && !minority.isEmpty() ? 0 : stalled.size(), operation);
        members.addAll(operation.open.keySet());
        odd.addAll(minority);
        lasted |= isLong;
      }
    }
    if (!odd.isEmpty()) {
      String what = "called another operation than the rest of the group at collective %.80s";
      report(
          "mismatch",
          odd,
          Confidence.LIKELY,
          what.formatted(stalled.get(0).membership.collectiveId()),
          members);
    } else if (!stalled.isEmpty() && (lasted || unseen.isEmpty())) {
      report(
          "stalled_collective",
          members,
          lasted ? Confidence.LIKELY : Confidence.AMBIGUOUS,
          Sentences.verb(members, "is in ", "are in ")
              + Sentences.operation(stalled.get(0))
              + (stalled.size() > 1 ? " and " + (stalled.size() - 1) + " more" : "")
              + ", which every member has reached and none has finished");
    }
  }

  /** The members whose operation is not the one that most of the group called. */
  private Set<Integer> minority(Operation operation) {
    Map<CollectiveOp, Set<Integer>> callers = new EnumMap<>(CollectiveOp.class);
    operation.open.forEach(
        (rank, span) ->
            callers
                .computeIfAbsent(
                    requireNonNull(graph.span(span).membership()).op(), unused -> new TreeSet<>())
                .add(rank));
    Set<Integer> minority = new TreeSet<>();
    if (callers.values().removeIf(same -> same.size() * 2 > operation.open.size())) {
      callers.remove(CollectiveOp.OTHER);
      callers.values().forEach(minority::addAll);
    }
    return minority;
  }

  private void reportUnknown() {
    if (!unseen.isEmpty()) {
      String what = Sentences.verb(unseen, "is", "are") + " absent from ";
      report(
          "missing_rank",
          unseen,
          Confidence.LIKELY,
          what + Sentences.operation(firstHeldUpBy(unseen)));
      return;
    }
    List<Operation> lacking = waits.operations().stream().filter(op -> op.unnamed > 0).toList();
    if (lacking.isEmpty() || !silent.isEmpty()) {
      return;
    }
    Set<Integer> waiting = new TreeSet<>();
    lacking.forEach(operation -> waiting.addAll(operation.open.keySet()));
    waiting.removeIf(rank -> !waits.isWaiting(rank));
    // By elimination, where just as many ranks wait for nothing as the group lacks.
    Set<Integer> idle = new TreeSet<>(ranks.seen());
    idle.removeIf(waits::isWaiting);
    String awaited = Sentences.operation(lacking.get(0));
    report(
        "missing_rank",
        idle.size() == lacking.get(0).unnamed ? idle : Set.of(),
        Confidence.LIKELY,
        (idle.size() == 1 && lacking.get(0).unnamed == 1 ? "has" : "have")
            + " not reached "
            + awaited,
        waiting);
  }

  private void reportSilent() {
    List<Integer> quiet = List.copyOf(silent.keySet());
    List<String> nodes = ranks.nodes(quiet);
    Collective proof = requireNonNull(silent.firstEntry()).getValue().collective();
    findings.add(
        new Finding(
            Finding.Type.SILENT_EXPORTER,
            "spans_stopped",
            quiet,
            nodes,
            0,
            Confidence.LIKELY,
            "%s went on working without sending spans: others finished %s, which needed rank %d."
                .formatted(
                    Sentences.subject(quiet, nodes),
                    Sentences.operation(proof.op(), proof.id()),
                    quiet.get(0)),
            Map.of("waiting_ranks", (long) waits.waitingFor(quiet).size())));
  }

  private void report(String kind, Set<Integer> roots, Confidence confidence, String what) {
    report(kind, roots, confidence, what, roots);
  }

  /** The wait is that of {@code involved}, and of all who wait for them. */
  private void report(
      String kind, Set<Integer> roots, Confidence confidence, String what, Set<Integer> involved) {
    Set<Integer> waiting = waits.waitingFor(involved);
    involved.stream().filter(waits::isWaiting).forEach(waiting::add);
    long waitedNs = ranks.nowNs() - sinceNs(waiting);
    waiting.removeAll(roots);
    List<String> nodes = ranks.nodes(roots);
    List<String> missing = missing();
    Confidence lowered =
        confidence == Confidence.CERTAIN ? Confidence.LIKELY : Confidence.AMBIGUOUS;
    findings.add(
        new Finding(
            Finding.Type.HANG,
            kind,
            List.copyOf(roots),
            nodes,
            waitedNs,
            missing.isEmpty() ? confidence : lowered,
            (roots.isEmpty() ? "Ranks that cannot be named" : Sentences.subject(roots, nodes))
                + " "
                + what
                + Sentences.waiting(waiting.size(), waitedNs)
                + (missing.isEmpty() ? "" : " (missing: " + String.join("; ", missing) + ")")
                + ".",
            Map.of("waiting_ranks", (long) waiting.size(), "long_wait_ns", longWaitNs)));
  }

  private List<String> missing() {
    List<String> missing = new ArrayList<>();
    if (!unseen.isEmpty()) {
      missing.add((ranks.fromDumps() ? "any dump of " : "all spans of ") + Sentences.ranks(unseen));
    }
    if (!silent.isEmpty()) {
      missing.add("the latest spans of " + Sentences.ranks(silent.keySet()));
    }
    if (waits.operations().stream().anyMatch(operation -> operation.unnamed > 0)) {
      missing.add("tt.participants or tt.peer, to say who is absent");
    }
    // A dump's buffer wraps, so its old collectives lack members as a matter of course.
    long holed =
        graph.collectives().stream()
            .filter(each -> !each.op().pointToPoint() && each.size() < each.expectedSize())
            .filter(each -> each.members().anyMatch(member -> !graph.isOpen(member)))
            .count();
    if (holed > 0 && !ranks.fromDumps()) {
      missing.add("members of " + holed + " finished collective" + (holed == 1 ? "" : "s"));
    }
    return missing;
  }

  private long sinceNs(Set<Integer> waiting) {
    return waiting.stream()
        .mapToLong(rank -> times.start(waits.oldestSpan(rank)))
        .min()
        .orElse(ranks.nowNs());
  }

  /** The one to name: the earliest, and a collective rather than a transfer. */
  private Operation firstHeldUpBy(Set<Integer> roots) {
    return roots.stream()
        .flatMap(rank -> waits.heldUpBy(rank).stream())
        .distinct()
        .min(
            Comparator.comparing(Operation::isTransfer)
                .thenComparingLong(
                    operation ->
                        times.start(requireNonNull(operation.open.firstEntry()).getValue())))
        .orElseThrow();
  }
}
