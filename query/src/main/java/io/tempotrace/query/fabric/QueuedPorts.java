package io.tempotrace.query.fabric;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.FabricDelays.Passage;
import io.tempotrace.core.fabric.FabricDelays.SwitchPort;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.findings.Names;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.statistics.Sample;
import io.tempotrace.query.straggler.Subject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The switch ports at which a trace's transfers were seen to queue. A queue alone blames nothing:
 * the transfers that met it must also be slower than those that did not.
 */
final class QueuedPorts {
  private static final long SMALLEST_QUEUE_NS = 5_000;
  private static final double LONE_SHARE = 0.005;
  private static final double THROTTLED = 1.3;

  /** A shorter queue is too coarse to give a rate. */
  private static final int SMALLEST_DEPTH = 8;

  /** Higher than for links, since the switch has given evidence of its own. */
  private static final double FALSE_ALARMS = 1e-2;

  /** Look-ups are rounded to this, so that the transfers of one step share them. */
  private static final long GRAIN_NS = 10_000_000;

  private record Period(String host, long first, long last) {}

  record Sighting(String destination, Passage passage) {}

  /** One port's transfers that met a queue there, and what was seen of the slow ones. */
  static final class Suspect {
    final SwitchPort port;
    final List<Transfers.Judged> slow = new ArrayList<>();
    final Set<Sighting> sightings = new LinkedHashSet<>();
    int fast;
    double evidence;

    /** How many times longer its queue takes to drain than the switch's others; 0 if unknown. */
    double pace;

    Suspect(SwitchPort port) {
      this.port = port;
    }

    long queueNs() {
      return meanQueueNs(sightings);
    }

    /** The ports behind a slow one carry the same transfers, but with shorter queues. */
    double weight() {
      return evidence * Math.log1p((double) queueNs() / SMALLEST_QUEUE_NS);
    }

    boolean isThrottled() {
      return pace >= THROTTLED;
    }

    /** Whether the other one met the same slow transfers, and no more fast ones. */
    boolean sharesTransfersWith(Suspect other) {
      return other.slow.equals(slow) && other.fast <= fast;
    }

    /** Whether the other one explains the same transfers about as well. */
    boolean isLike(Suspect other) {
      return sharesTransfersWith(other)
          && other.isThrottled() == isThrottled()
          && 2 * other.queueNs() > queueNs();
    }
  }

  private final Subject subject;
  private final FabricDelays fabric;
  private final Map<Period, List<Passage>> passages = new HashMap<>();
  private final Map<Collective, Map<SwitchPort, List<Sighting>>> crossed = new HashMap<>();

  QueuedPorts(Subject subject, FabricDelays fabric) {
    this.subject = subject;
    this.fabric = fabric;
  }

  /** The likeliest first. */
  List<Suspect> suspects(List<Transfers.Judged> transfers) {
    List<Transfers.Judged> whole = transfers.stream().filter(Transfers.Judged::complete).toList();
    long slowCount = whole.stream().filter(Transfers.Judged::slow).count();
    if (fabric == FabricDelays.NONE || slowCount == 0) {
      return List.of();
    }
    Map<SwitchPort, Suspect> queued = new LinkedHashMap<>();
    for (Transfers.Judged transfer : whole) {
      crossedBy(transfer.collective())
          .forEach(
              (port, sightings) -> {
                if (meanQueueNs(sightings) >= SMALLEST_QUEUE_NS) {
                  Suspect suspect = queued.computeIfAbsent(port, Suspect::new);
                  if (transfer.slow()) {
                    suspect.slow.add(transfer);
                    suspect.sightings.addAll(sightings);
                  } else {
                    suspect.fast++;
                  }
                }
              });
    }
    for (Suspect suspect : queued.values()) {
      suspect.evidence = Odds.against(suspect.slow.size(), suspect.fast, slowCount, whole.size());
      suspect.pace = pace(suspect);
    }
    List<Suspect> ranked =
        queued.values().stream()
            .filter(this::matters)
            .filter(suspect -> suspect.evidence > Math.log(queued.size() / FALSE_ALARMS))
            .sorted(
                Comparator.<Suspect>comparingDouble(suspect -> -suspect.weight())
                    .thenComparing(suspect -> suspect.port.name()))
            .toList();
    // Of two queues on one path, the one that drains slowly sets the pace, even if it is shorter.
    return ranked.stream()
        .filter(
            suspect ->
                suspect.isThrottled()
                    || ranked.stream()
                        .noneMatch(
                            other -> other.isThrottled() && suspect.sharesTransfersWith(other)))
        .toList();
  }

  /** Any fabric holds up a short transfer now and then, so a lone one must have lost real time. */
  private boolean matters(Suspect suspect) {
    if (suspect.slow.size() != 1) {
      return !suspect.slow.isEmpty();
    }
    Transfers.Judged lone = suspect.slow.get(0);
    long tookNs =
        lone.collective()
            .members()
            .mapToLong(member -> subject.times().end(member) - subject.times().start(member))
            .min()
            .orElseThrow();
    return (double) tookNs * (1 - 1 / lone.ratio())
        >= LONE_SHARE * (double) subject.replay().durationNs();
  }

  /**
   * A wait over its queue's depth is the port's time for one unit, in a unit that a switch shares.
   */
  private double pace(Suspect suspect) {
    Sample others = new Sample();
    Sample own = new Sample();
    passages.values().stream()
        .flatMap(List::stream)
        .filter(
            passage ->
                passage.port().switchId() == suspect.port.switchId()
                    && !passage.port().equals(suspect.port))
        .forEach(passage -> addPace(passage, others));
    suspect.sightings.forEach(sighting -> addPace(sighting.passage(), own));
    return own.size() == 0 || others.size() == 0 ? 0 : own.median() / others.median();
  }

  private static void addPace(Passage passage, Sample paces) {
    if (passage.maxQueueDepth() >= SMALLEST_DEPTH && passage.maxQueueNs() > 0) {
      paces.add((double) passage.maxQueueNs() / (double) passage.maxQueueDepth());
    }
  }

  /** The ports by which packets between its hosts left while its data was on the way. */
  Map<SwitchPort, List<Sighting>> crossedBy(Collective transfer) {
    return crossed.computeIfAbsent(transfer, this::lookUp);
  }

  private Map<SwitchPort, List<Sighting>> lookUp(Collective transfer) {
    boolean oneWay = transfer.op().pointToPoint() && transfer.size() == 2;
    int[] senders = oneWay ? new int[] {Sends.sender(transfer)} : transfer.members().toArray();
    Set<String> sources = hosts(senders);
    long fromNs = Arrays.stream(senders).mapToLong(subject.times()::start).max().orElseThrow();
    long toNs = transfer.members().mapToLong(subject.times()::end).max().orElseThrow();
    Map<SwitchPort, List<Sighting>> ports = new LinkedHashMap<>();
    for (String host : oneWay ? hosts(Sends.receiver(transfer)) : sources) {
      for (Passage passage :
          passages.computeIfAbsent(
              new Period(host, fromNs / GRAIN_NS, toNs / GRAIN_NS),
              at -> fabric.into(host, at.first() * GRAIN_NS, (at.last() + 1) * GRAIN_NS))) {
        if (sources.contains(passage.source())) {
          ports
              .computeIfAbsent(passage.port(), unused -> new ArrayList<>())
              .add(new Sighting(host, passage));
        }
      }
    }
    return ports;
  }

  private Set<String> hosts(int... spans) {
    return Arrays.stream(spans)
        .mapToObj(span -> subject.graph().node(span))
        .filter(Objects::nonNull)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  private static long meanQueueNs(Collection<Sighting> sightings) {
    double sumNs = 0;
    long samples = 0;
    for (Sighting sighting : sightings) {
      sumNs += (double) sighting.passage().meanQueueNs() * (double) sighting.passage().samples();
      samples += sighting.passage().samples();
    }
    return Math.round(sumNs / (double) Math.max(1, samples));
  }

  /** Names the first of the suspects, and with it those that cannot be told from it. */
  Finding finding(List<Suspect> suspects, double ratio, long costNs) {
    Suspect best = suspects.get(0);
    List<String> names =
        suspects.stream().filter(best::isLike).map(each -> each.port.name()).sorted().toList();
    List<Passage> seen = best.sightings.stream().map(Sighting::passage).toList();
    long samples = seen.stream().mapToLong(Passage::samples).sum();
    long longestNs = seen.stream().mapToLong(Passage::maxQueueNs).max().orElseThrow();
    long depth = seen.stream().mapToLong(Passage::maxQueueDepth).max().orElseThrow();
    Map<String, Long> figures = new HashMap<>();
    figures.put("slow_transfers", (long) best.slow.size());
    figures.put("switch_id", best.port.switchId());
    figures.put("port", best.port.port());
    figures.put("queue_ns", best.queueNs());
    figures.put("max_queue_ns", longestNs);
    figures.put("sampled_packets", samples);
    if (depth >= 0) {
      figures.put("max_queue_depth", depth);
    }
    boolean sure =
        best.slow.stream().filter(Transfers.Judged::offsetFree).count() > 1
            && samples > 2
            && subject.missing().isEmpty();
    return new Finding(
        Finding.Type.SLOW_LINK,
        "switch_port",
        List.of(),
        List.of(),
        names,
        costNs,
        names.size() > 1 ? Confidence.AMBIGUOUS : sure ? Confidence.CERTAIN : Confidence.LIKELY,
        String.format(
            Locale.ROOT,
            "%s is slow: %s took %.1f times as long as %s like, which %s. Meanwhile %s queued at %s"
                + " for %s on average and up to %s%s.%s",
            names.size() > 1
                ? "One of the ports " + Names.of(names)
                : "Port " + best.port.port() + " of switch " + best.port.switchName(),
            count(best.slow.size(), "transfer"),
            ratio,
            best.slow.size() == 1 ? "its" : "their",
            subject.costs(costNs),
            count(samples, "sampled packet"),
            best.port.name(),
            Durations.describe(best.queueNs()),
            Durations.describe(longestNs),
            best.isThrottled()
                ? String.format(
                    Locale.ROOT,
                    ", and the queue drained %.1f times as slowly as the switch's others",
                    best.pace)
                : "",
            subject.missing()),
        Map.copyOf(figures));
  }

  private static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }
}
