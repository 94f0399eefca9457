package io.tempotrace.query.fabric;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.findings.Names;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.replay.Replay;
import io.tempotrace.query.statistics.Sample;
import io.tempotrace.query.straggler.Subject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the fewest links that explain the slow transfers and that no fast one clears: a greedy
 * cover, which takes a link only if chance is a poor explanation of its record.
 */
public final class SlowLinks {
  private static final double FALSE_ALARMS = 1e-4;

  /** The tail of a slow transfer can pass for a fast one, but not often. */
  private static final double LEAST_SHARE = 0.7;

  /** A port is seen only through samples, so it needs less evidence than a link that fits too. */
  private static final double SAMPLED_SHARE = 0.4;

  private static final int MOST_FINDINGS = 8;
  private static final int MOST_LISTED = 64;

  /** One link's transfers that are not explained yet. */
  private static final class History {
    final List<Transfers.Judged> slow = new ArrayList<>();
    int fast;

    /** Those of the fast ones that were timed whole, on clocks that allow it. */
    int surelyFast;
  }

  private final Subject subject;
  private final Routes routes;
  private final QueuedPorts ports;
  private List<Transfers.Judged> transfers;

  private SlowLinks(Subject subject, Topology topology, FabricDelays fabric) {
    this.ports = new QueuedPorts(subject, fabric);
    this.subject = subject;
    this.routes = new Routes(subject.graph(), topology);
    this.transfers = Transfers.judge(subject, routes);
  }

  public static List<Finding> find(Subject subject, Topology topology) {
    return find(subject, topology, FabricDelays.NONE);
  }

  /** Names the switch port where the fabric's reports show one. */
  public static List<Finding> find(Subject subject, Topology topology, FabricDelays fabric) {
    SlowLinks search = new SlowLinks(subject, topology, fabric);
    return Stream.generate(search::next)
        .takeWhile(Optional::isPresent)
        .limit(MOST_FINDINGS)
        .flatMap(Optional::stream)
        .toList();
  }

  private Optional<Finding> next() {
    long count = transfers.stream().filter(Transfers.Judged::complete).count();
    long slowCount =
        transfers.stream().filter(transfer -> transfer.complete() && transfer.slow()).count();
    Map<Integer, History> records = slowCount < 2 ? Map.of() : tally();
    List<Integer> candidates =
        records.entrySet().stream()
            .filter(
                entry -> fits(entry.getKey(), entry.getValue(), slowCount, count, records.size()))
            .map(Map.Entry::getKey)
            .toList();
    // A group of uplinks fits loosely, so a single link goes first if it explains as much.
    Comparator<Integer> better =
        Comparator.<Integer>comparingLong(link -> completeSlow(records, link).size())
            .thenComparing(link -> routes.link(link).members().size() == 1)
            .thenComparingInt(link -> -requireNonNull(records.get(link)).fast)
            .thenComparingInt(link -> requireNonNull(records.get(link)).slow.size());
    List<QueuedPorts.Suspect> suspects = ports.suspects(transfers);
    double rival =
        candidates.stream()
            .mapToDouble(
                link ->
                    Odds.against(
                        completeSlow(records, link).size(),
                        requireNonNull(records.get(link)).fast,
                        slowCount,
                        count))
            .max()
            .orElse(0);
    if (!suspects.isEmpty() && suspects.get(0).evidence >= SAMPLED_SHARE * rival) {
      return Optional.of(atPort(suspects));
    }
    return candidates.stream()
        .max(better)
        .map(
            best -> {
              Set<Transfers.Judged> sure = Collections.newSetFromMap(new IdentityHashMap<>());
              sure.addAll(completeSlow(records, best));
              boolean exact = routes.link(best).members().size() == 1;
              int fast = requireNonNull(records.get(best)).fast;
              List<Integer> alike =
                  candidates.stream()
                      .filter(
                          link ->
                              (!exact || requireNonNull(records.get(link)).fast <= fast)
                                  && completeSlow(records, link).stream()
                                          .filter(sure::contains)
                                          .count()
                                      == sure.size())
                      .toList();
              List<Transfers.Judged> explained = requireNonNull(records.get(best)).slow;
              transfers =
                  transfers.stream()
                      .filter(
                          transfer ->
                              !transfer.slow()
                                  || (transfer.complete()
                                      && Arrays.binarySearch(transfer.links(), best) < 0))
                      .toList();
              return finding(best, alike, explained);
            });
  }

  private Finding atPort(List<QueuedPorts.Suspect> suspects) {
    QueuedPorts.Suspect best = suspects.get(0);
    Map<Boolean, List<Transfers.Judged>> byCrossing =
        transfers.stream()
            .collect(
                Collectors.partitioningBy(
                    transfer ->
                        transfer.slow()
                            && ports.crossedBy(transfer.collective()).containsKey(best.port)));
    transfers = requireNonNull(byCrossing.get(false));
    return ports.finding(
        suspects, medianRatio(best.slow), savingNs(ratios(requireNonNull(byCrossing.get(true)))));
  }

  private static double medianRatio(List<Transfers.Judged> slow) {
    return Sample.median(slow.stream().mapToDouble(Transfers.Judged::ratio).toArray());
  }

  private static Map<Collective, Double> ratios(List<Transfers.Judged> slow) {
    return slow.stream()
        .collect(Collectors.toMap(Transfers.Judged::collective, Transfers.Judged::ratio));
  }

  private long savingNs(Map<Collective, Double> ratios) {
    Replay replay = subject.replay();
    return replay.savingNs(
        (event, lagNs) ->
            replay.useOf(event) == Replay.Use.TRANSFER
                ? Math.round(
                    (double) lagNs
                        / ratios.getOrDefault(
                            subject.graph().collective(replay.ownerOf(event)), 1.0))
                : lagNs);
  }

  private static List<Transfers.Judged> completeSlow(Map<Integer, History> records, int link) {
    return requireNonNull(records.get(link)).slow.stream()
        .filter(Transfers.Judged::complete)
        .toList();
  }

  private Map<Integer, History> tally() {
    Map<Integer, History> records = new TreeMap<>();
    for (Transfers.Judged transfer : transfers) {
      for (int link : transfer.links()) {
        History record = records.computeIfAbsent(link, unused -> new History());
        if (transfer.slow()) {
          record.slow.add(transfer);
        } else if (!transfer.commonLinks().contains(link)) {
          record.fast++;
          record.surelyFast += transfer.offsetFree() && !transfer.atLeast() ? 1 : 0;
        }
      }
    }
    return records;
  }

  /**
   * ECMP sends only some of a rack's transfers over its bad uplink, so there the fast ones clear
   * nothing.
   */
  private boolean fits(int link, History record, long slowCount, long count, int linkCount) {
    // With members missing, a long wait can pass for a transfer; those only add to the cost.
    double slow = (double) record.slow.stream().filter(Transfers.Judged::complete).count();
    double share = slow / Math.max(1, slow + record.fast);
    int width = routes.link(link).members().size();
    boolean cleared =
        width == 1 ? record.surelyFast > 0 || share < LEAST_SHARE : share < 0.5 / width;
    return slow >= 2
        && !cleared
        && Odds.against(slow, record.fast, slowCount, count) > Math.log(linkCount / FALSE_ALARMS);
  }

  private Finding finding(int best, List<Integer> alike, List<Transfers.Judged> explained) {
    double ratio = medianRatio(explained);
    Map<Collective, Double> ratios = ratios(explained);
    if (routes.link(best).members().size() == 1) {
      // Transfers with no like to be judged by cross the link too.
      subject.graph().collectives().stream()
          .filter(collective -> Arrays.binarySearch(routes.of(collective), best) >= 0)
          .forEach(collective -> ratios.putIfAbsent(collective, ratio));
    }
    long costNs = savingNs(ratios);
    List<FabricLink> links = alike.stream().map(routes::link).toList();
    List<String> names = links.stream().flatMap(link -> link.members().stream()).sorted().toList();
    boolean sure =
        explained.stream().filter(transfer -> transfer.offsetFree() && transfer.complete()).count()
                > 1
            && subject.missing().isEmpty();
    String which =
        names.size() == 1
            ? "Link " + names.get(0) + " is slow"
            : "One of the links "
                + Names.of(names)
                + " is slow, and the transfers cannot tell which";
    return new Finding(
        Finding.Type.SLOW_LINK,
        Labels.of(links.get(0).kind()),
        List.of(),
        links.stream()
            .filter(link -> link.kind() == FabricLink.Kind.PORT)
            .map(FabricLink::owner)
            .distinct()
            .limit(MOST_LISTED)
            .toList(),
        names.stream().limit(MOST_LISTED).toList(),
        costNs,
        names.size() > 1 ? Confidence.AMBIGUOUS : sure ? Confidence.CERTAIN : Confidence.LIKELY,
        String.format(
            Locale.ROOT,
            "%s: %d transfers took %.1f times as long as their like, which %s.%s",
            which,
            explained.size(),
            ratio,
            subject.costs(costNs),
            subject.missing()),
        Map.of("slow_transfers", (long) explained.size()));
  }
}
