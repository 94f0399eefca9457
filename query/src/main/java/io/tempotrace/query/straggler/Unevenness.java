package io.tempotrace.query.straggler;

import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.findings.Names;
import io.tempotrace.query.replay.Replay;
import io.tempotrace.query.statistics.Sample;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Slowness that no host is to blame for: the work was not shared out evenly. */
final class Unevenness {
  private static final double HEAVY_STAGE = 1.15;
  private static final double SCATTER = 0.08;
  private static final double SMALLEST_COST = 0.05;
  private static final int FEWEST_RANKS = 3;

  private final Subject subject;
  private final Replay replay;
  private final Ledger ledger;
  private final List<Peers> groups;

  Unevenness(Subject subject, Ledger ledger, List<Peers> groups) {
    this.subject = subject;
    this.replay = subject.replay();
    this.ledger = ledger;
    this.groups = groups;
  }

  Optional<Finding> ofStages() {
    double[] worksNs = groups.stream().mapToDouble(this::workNs).toArray();
    int heavy =
        IntStream.range(0, worksNs.length)
            .reduce((a, b) -> worksNs[b] > worksNs[a] ? b : a)
            .orElse(0);
    double othersNs =
        Sample.median(
            IntStream.range(0, worksNs.length)
                .filter(stage -> stage != heavy)
                .mapToDouble(stage -> worksNs[stage])
                .toArray());
    // With spans missing, a stage that lost fewer looks heavier.
    if (othersNs == 0 || worksNs[heavy] < HEAVY_STAGE * othersNs || !subject.missing().isEmpty()) {
      return Optional.empty();
    }
    double ratio = worksNs[heavy] / othersNs;
    long costNs =
        replay.savingNs(
            (event, lagNs) -> isWorkOf(event, heavy) ? Math.round((double) lagNs / ratio) : lagNs);
    int[] members = groups.get(heavy).members;
    int label = subject.stages().label(members[0]);
    List<Integer> ranks = Arrays.stream(members).map(subject.stages()::rank).boxed().toList();
    String doubt =
        members.length > 1 ? "" : " It has one rank, so a slow host would look the same.";
    String summary =
        String.format(
            Locale.ROOT,
            "Pipeline stage %d (rank %s) has %.0f%% more work than the others, which %s.%s",
            label,
            Names.of(ranks),
            100 * (ratio - 1),
            subject.costs(costNs),
            doubt);
    return ifCostly(
        new Finding(
            Finding.Type.UNEVEN_STAGE,
            "heavy_stage",
            ranks,
            List.of(),
            costNs,
            members.length > 1 ? Confidence.LIKELY : Confidence.AMBIGUOUS,
            summary,
            Map.of("stage", (long) label)));
  }

  Optional<Finding> ofWork(List<Peers.Excess> excesses) {
    return excesses.size() < FEWEST_RANKS
        ? Optional.empty()
        : extraWork(excesses).or(this::scatter);
  }

  private Optional<Finding> extraWork(List<Peers.Excess> excesses) {
    Map<Integer, Peers.Excess> busier =
        excesses.stream()
            .filter(e -> e.whole() && e.usualNs() > 0 && e.extraNs() > SMALLEST_COST * e.usualNs())
            .collect(
                Collectors.toMap(
                    Peers.Excess::index, Function.identity(), (a, b) -> a, TreeMap::new));
    if (busier.isEmpty()) {
      return Optional.empty();
    }
    long costNs =
        replay.savingNs(
            (event, lagNs) -> {
              Peers.Excess excess = busier.get(subject.indexOfEvent(event));
              return excess != null
                      && replay.useOf(event) == Replay.Use.WORK
                      && !excess.ratios().containsKey(ledger.operation[replay.ownerOf(event)])
                  ? 0
                  : lagNs;
            });
    List<Integer> ranks = busier.keySet().stream().map(subject.stages()::rank).toList();
    String summary =
        "Work that its peers do not have falls to rank "
            + Names.of(ranks)
            + ", which "
            + subject.costs(costNs)
            + "."
            + subject.missing();
    return ifCostly(
        new Finding(
            Finding.Type.UNEVEN_WORK,
            "extra_work",
            ranks,
            List.of(),
            costNs,
            Confidence.LIKELY,
            summary,
            Map.of()));
  }

  /** Compares the k-th run of each operation across the ranks that ran it equally often. */
  private Optional<Finding> scatter() {
    double[] scale = new double[subject.graph().size()];
    Arrays.fill(scale, 1);
    double deviationNs = 0;
    double totalNs = 0;
    for (Peers group : groups) {
      for (IntArrayList runs : sameRuns(group)) {
        double meanNs = runs.intStream().mapToLong(span -> ledger.selfNs[span]).average().orElse(0);
        runs.forEach(
            (int span) -> scale[span] = meanNs / (double) Math.max(1, ledger.selfNs[span]));
        deviationNs +=
            runs.intStream()
                .mapToDouble(span -> Math.abs((double) ledger.selfNs[span] - meanNs))
                .sum();
        totalNs += meanNs * runs.size();
      }
    }
    if (deviationNs <= SCATTER * totalNs) {
      return Optional.empty();
    }
    long costNs =
        replay.savingNs(
            (event, lagNs) ->
                replay.useOf(event) == Replay.Use.WORK
                    ? Math.round((double) lagNs * scale[replay.ownerOf(event)])
                    : lagNs);
    String summary =
        String.format(
            Locale.ROOT,
            "The same operations take %.0f%% more or less time from rank to rank, and no rank stands out. That %s.%s",
            100 * deviationNs / totalNs,
            subject.costs(costNs),
            subject.missing());
    return ifCostly(
        new Finding(
            Finding.Type.UNEVEN_WORK,
            "scatter",
            List.of(),
            List.of(),
            costNs,
            Confidence.LIKELY,
            summary,
            Map.of()));
  }

  private Collection<IntArrayList> sameRuns(Peers group) {
    Map<List<Object>, IntArrayList> runs = new HashMap<>();
    for (int index : group.members) {
      ledger
          .work
          .get(index)
          .forEach(
              (name, entry) -> {
                int[] spans = entry.spans.toIntArray();
                IntArrays.mergeSort(
                    spans,
                    (a, b) -> Long.compare(subject.times().start(a), subject.times().start(b)));
                IntStream.range(0, spans.length)
                    .forEach(
                        k ->
                            runs.computeIfAbsent(
                                    List.of(name, spans.length, k), unused -> new IntArrayList())
                                .add(spans[k]));
              });
    }
    return runs.values().stream().filter(same -> same.size() >= FEWEST_RANKS).toList();
  }

  private double workNs(Peers group) {
    return group.members.length > 1
        ? group.usualWorkNs()
        : (double)
            ledger.work.get(group.members[0]).values().stream()
                .mapToLong(entry -> entry.totalNs)
                .sum();
  }

  private boolean isWorkOf(int event, int stage) {
    int index = subject.indexOfEvent(event);
    return index >= 0
        && subject.stages().stageOf(index) == stage
        && replay.useOf(event) == Replay.Use.WORK;
  }

  private Optional<Finding> ifCostly(Finding finding) {
    return Optional.of(finding)
        .filter(found -> found.costNs() > SMALLEST_COST * (double) replay.durationNs());
  }
}
