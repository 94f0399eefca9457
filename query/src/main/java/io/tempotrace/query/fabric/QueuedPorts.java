package io.tempotrace.query.fabric;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.FabricDelays.Passage;
import io.tempotrace.core.fabric.FabricDelays.SwitchPort;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.findings.Names;
import io.tempotrace.query.graph.Collective;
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

    /** Whether the other one explains the same transfers about as well. */
    boolean isLike(Suspect other) {
      return other.slow.equals(slow) && other.fast <= fast && 2 * other.queueNs() > queueNs();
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
    }
    return queued.values().stream()
        .filter(suspect -> suspect.evidence > Math.log(queued.size() / FALSE_ALARMS))
        .sorted(
            Comparator.<Suspect>comparingDouble(suspect -> -suspect.weight())
                .thenComparing(suspect -> suspect.port.name()))
        .toList();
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
        .mapToObj(span -> subject.graph().span(span).node())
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
                + " for %s on average and up to %s.%s",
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
            subject.missing()),
        Map.copyOf(figures));
  }

  private static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }
}
