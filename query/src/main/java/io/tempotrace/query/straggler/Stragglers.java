package io.tempotrace.query.straggler;

import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.graph.Lists;
import io.tempotrace.query.straggler.Suspect.Cause;
import it.unimi.dsi.fastutil.ints.Int2IntOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds ranks that are slower than their peers in their own time. Waiting is no part of that time,
 * so a rank that is late only because it waited for another is never blamed.
 */
public final class Stragglers {
  /** Past this share of the ranks, it is the work that is uneven. */
  private static final double MOST_CULPRITS = 0.3;

  private static final int MOST_FINDINGS = 12;
  private static final double SMALLEST_COST = 0.001;

  /**
   * Where starts scatter widely none stands out. The last still counts if lateness costs this
   * share.
   */
  private static final double DECISIVE_LATENESS = 0.08;

  /** Two ranks that ran different operations may simply have different work. */
  private static final double DOUBT_OF_ODD_PAIR = 3;

  private final Subject subject;
  private final Ledger ledger;
  private final Verdicts verdicts;
  private final List<Peers> groups;
  private final List<Peers.Excess> excesses = new ArrayList<>();
  private final Int2IntOpenHashMap peerCounts = new Int2IntOpenHashMap();

  private Stragglers(Subject subject) {
    this.subject = subject;
    this.ledger =
        new Ledger(
            subject.graph(), subject.replay(), subject.stages(), subject.alignment()::isNearStep);
    this.verdicts = new Verdicts(subject, ledger);
    Lists members = subject.stages().members();
    this.groups =
        IntStream.range(0, subject.stages().count())
            .mapToObj(stage -> new Peers(ledger, members.toArray(stage)))
            .toList();
    for (Peers group : groups.stream().filter(each -> each.members.length > 1).toList()) {
      Arrays.stream(group.members)
          .forEach(
              index -> {
                excesses.add(group.of(index));
                peerCounts.put(index, group.members.length - 1);
              });
    }
  }

  /** Stragglers, or failing that, uneven work; and uneven stages. */
  public static List<Finding> find(Subject subject) {
    Stragglers search = new Stragglers(subject);
    List<Finding> findings = new ArrayList<>(search.culprits());
    Unevenness unevenness = new Unevenness(subject, search.ledger, search.groups);
    if (findings.isEmpty()) {
      unevenness.ofWork(search.excesses).ifPresent(findings::add);
    }
    unevenness.ofStages().ifPresent(findings::add);
    return findings;
  }

  private List<Finding> culprits() {
    List<Suspect> suspects = suspects();
    List<Suspect> late =
        lateStarters().stream()
            .filter(each -> suspects.stream().noneMatch(suspect -> suspect.index() == each.index()))
            .toList();
    List<Suspect> all = Stream.concat(suspects.stream(), late.stream()).toList();
    if (suspects.stream().noneMatch(suspect -> suspect.cause() == Cause.LATE_START)) {
      late.stream().findFirst().ifPresent(suspects::add);
    }
    // A host whose collectives are lost has no known offset, which passes for a late start.
    suspects.removeIf(
        suspect ->
            suspect.cause() == Cause.LATE_START
                && !subject.missing().isEmpty()
                && verdicts.confidence(suspect) == Confidence.AMBIGUOUS);
    boolean tooMany =
        suspects.size() > Math.max(2, MOST_CULPRITS * subject.stages().rankCount())
            && suspects.stream().map(s -> ledger.nodes.get(s.index())).distinct().count() > 1;
    long jointNs = suspects.isEmpty() || tooMany ? 0 : savingNs(all, all);
    // With spans missing, the replay may show no saving where there is one.
    if (jointNs <= SMALLEST_COST * (double) subject.replay().durationNs()) {
      suspects.removeIf(
          suspect ->
              tooMany
                  || subject.missing().isEmpty()
                  || suspect.cause() != Cause.SLOW_COMPUTE
                  || suspect.score() < Suspect.SURE_SCORE);
    }
    if (suspects.isEmpty()) {
      return List.of();
    }
    List<List<Suspect>> byHost = byHost(suspects);
    return byHost.stream()
        .limit(MOST_FINDINGS)
        .map(
            host ->
                verdicts.finding(
                    host, host.size() == all.size() ? jointNs : savingNs(host, all), jointNs))
        .toList();
  }

  private List<Suspect> suspects() {
    List<Peers.Excess> comparable =
        excesses.stream().filter(excess -> excess.usualNs() > 0 || excess.whole()).toList();
    Outliers ofWork =
        new Outliers(
            comparable.stream()
                .mapToDouble(excess -> excess.workNs() / Math.max(1, excess.usualNs()))
                .toArray());
    Outliers ofIdling = new Outliers(comparable.stream().mapToDouble(this::idleShare).toArray());
    Lateness lateness = new Lateness(subject);
    List<Suspect> suspects = new ArrayList<>();
    for (Peers.Excess excess : comparable) {
      boolean oddPair = !excess.whole() && peerCounts.get(excess.index()) == 1;
      double workScore =
          ofWork.score(excess.workNs() / Math.max(1, excess.usualNs()))
              / (oddPair ? DOUBT_OF_ODD_PAIR : 1);
      double idleScore = excess.whole() ? ofIdling.score(idleShare(excess)) : 0;
      double preemptedNs = (double) ledger.preemptedNs[excess.index()];
      // The span that would show it arriving late may be the one that is lost.
      boolean arrivalLost =
          !subject.missing().isEmpty() && !excess.whole() && workScore >= Suspect.SURE_SCORE;
      Stream.of(
              suspect(excess, Cause.SLOW_COMPUTE, excess.workNs(), workScore),
              suspect(
                  excess,
                  excess.gapNs() > excess.lateNs() ? Cause.HOST_GAP : Cause.LATE_START,
                  excess.gapNs() + excess.lateNs(),
                  idleScore),
              suspect(
                  excess,
                  Cause.PREEMPTION,
                  preemptedNs,
                  preemptedNs / (0.02 * (double) Math.max(1, subject.replay().durationNs()))))
          .filter(
              suspect ->
                  suspect.score() >= 1
                      && (suspect.cause() == Cause.PREEMPTION
                          || arrivalLost
                          || lateness.heldOthersUp(excess.index(), suspect.sizeNs())))
          .max(Comparator.comparingDouble(Suspect::sizeNs))
          .ifPresent(suspects::add);
    }
    // Where a pipeline's transfers were not recorded, waiting for a slow stage looks like idling.
    List<Suspect> slow =
        suspects.stream()
            .filter(suspect -> suspect.cause() == Cause.SLOW_COMPUTE)
            .limit(MOST_FINDINGS)
            .toList();
    suspects.removeIf(
        idle ->
            (idle.cause() == Cause.HOST_GAP || idle.cause() == Cause.LATE_START)
                && slow.stream()
                    .anyMatch(
                        s -> stageOf(s) != stageOf(idle) && idle.sizeNs() < 1.2 * s.sizeNs()));

    return suspects;
  }

  /** The latest first. */
  private List<Suspect> lateStarters() {
    double decisiveNs = DECISIVE_LATENESS * (double) subject.replay().durationNs();
    List<Suspect> late =
        excesses.stream()
            .filter(
                excess -> excess.lateNs() > decisiveNs && (excess.whole() || excess.opensAlike()))
            .sorted(Comparator.comparingDouble(excess -> -excess.lateNs()))
            .map(excess -> suspect(excess, Cause.LATE_START, excess.lateNs(), 1))
            .toList();
    return !late.isEmpty() && savingNs(late, late) > decisiveNs ? late : List.of();
  }

  private Suspect suspect(Peers.Excess excess, Cause cause, double sizeNs, double score) {
    return new Suspect(excess, cause, sizeNs, score, peerCounts.get(excess.index()));
  }

  /** Against the whole trace too, since a rank with little work has nothing else to measure by. */
  private double idleShare(Peers.Excess excess) {
    return (excess.gapNs() + excess.lateNs())
        / Math.max(excess.usualNs(), (double) subject.replay().durationNs() / 2 + 1);
  }

  private int stageOf(Suspect suspect) {
    return subject.stages().stageOf(suspect.index());
  }

  /** Several slow ranks on one host are one fault. The worst come first. */
  private List<List<Suspect>> byHost(List<Suspect> suspects) {
    Map<Object, List<Suspect>> hosts = new LinkedHashMap<>();
    for (Suspect suspect :
        suspects.stream().sorted(Comparator.comparingDouble(each -> -each.sizeNs())).toList()) {
      String node = ledger.nodes.get(suspect.index());
      hosts
          .computeIfAbsent(
              node == null ? suspect.index() : List.of(node, suspect.cause()),
              unused -> new ArrayList<>())
          .add(suspect);
    }
    return List.copyOf(hosts.values());
  }

  private long savingNs(List<Suspect> fixed, List<Suspect> all) {
    Set<Integer> suspected = all.stream().map(Suspect::index).collect(Collectors.toSet());
    return new Repair(subject, ledger, groups, suspected::contains)
        .savingNs(fixed.stream().map(Suspect::excess).toList());
  }
}
