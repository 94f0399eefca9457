package io.tempotrace.core.hierarchy;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The grandmasters that had failed at one moment, and the bounds that follow.
 *
 * <p>The gateway hears no PTP itself. A grandmaster counts as announcing while a host reports being
 * locked to it, and as failed once hosts have reported for three announce intervals and none has.
 */
public record HierarchyStatus(
    Topology topology, Set<Integer> failedDataCentres, Set<Topology.Rack> failedRacks) {
  public static final long RACK_FAILOVER_NS = 200;
  public static final long CLUSTER_FAILOVER_NS = 15_000;

  private static final int MISSED_ANNOUNCES = 3;

  private enum Heard {
    UNWATCHED,
    MISSED,
    ANNOUNCING
  }

  public static HierarchyStatus at(long timeNs, Topology topology, ClockHistory history) {
    Set<Integer> dataCentres = new TreeSet<>();
    Set<Topology.Rack> racks = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Topology.DataCentre dc :
        history.nodes().isEmpty() ? List.<Topology.DataCentre>of() : topology.dataCentres()) {
      long fromNs = timeNs - MISSED_ANNOUNCES * dc.announceInterval().toNanos();
      Heard cluster = Heard.UNWATCHED;
      for (Topology.Rack rack : dc.racks()) {
        Predicate<ClockSample> ownGrandmaster =
            sample -> sample.source().equals(rack.grandmaster());
        Predicate<ClockSample> tiedToCluster =
            sample ->
                dc.grandmaster().isEmpty()
                    || sample.source().equals(dc.grandmaster())
                    || ownGrandmaster.test(sample);
        cluster =
            cluster == Heard.ANNOUNCING
                ? cluster
                : Collections.max(
                    List.of(cluster, heard(rack, history, fromNs, timeNs, tiedToCluster)));
        if (!rack.grandmaster().isEmpty()
            && heard(rack, history, fromNs, timeNs, ownGrandmaster) == Heard.MISSED) {
          racks.add(rack);
        }
      }
      if (cluster == Heard.MISSED) {
        dataCentres.add(dc.id());
      }
    }
    return new HierarchyStatus(topology, dataCentres, racks);
  }

  /** Null if the topology lacks one of the hosts. */
  public @Nullable PairBound between(@Nullable String hostA, @Nullable String hostB) {
    Topology.Rack a = topology.rackOf(hostA);
    Topology.Rack b = topology.rackOf(hostB);
    if (a == null || b == null) {
      return null;
    } else if (Objects.equals(hostA, hostB)) {
      return new PairBound(PairBound.Scope.SAME_HOST, 0, ClockQuality.OK);
    }
    ClockQuality quality =
        isDegraded(hostA) || isDegraded(hostB) ? ClockQuality.DEGRADED : ClockQuality.OK;
    if (a.dc() != b.dc()) {
      return new PairBound(
          PairBound.Scope.ACROSS_DCS,
          topology.acrossDataCentresNs(a, b) + penaltyNs(a) + penaltyNs(b),
          quality);
    }
    boolean sameRack = a.name().equals(b.name());
    long boundNs = Math.max(insideDataCentreNs(a, sameRack), insideDataCentreNs(b, sameRack));
    return new PairBound(
        sameRack ? PairBound.Scope.SAME_RACK : PairBound.Scope.SAME_DC, boundNs, quality);
  }

  /** Whether the host's data centre has lost its grandmaster. */
  public boolean isDegraded(@Nullable String host) {
    Topology.Rack rack = failedDataCentres.isEmpty() ? null : topology.rackOf(host);
    return rack != null && failedDataCentres.contains(rack.dc());
  }

  private long insideDataCentreNs(Topology.Rack rack, boolean sameRack) {
    long designNs = sameRack ? topology.withinRackNs(rack) : topology.acrossRacksNs(rack);
    return failedDataCentres.contains(rack.dc())
        ? Math.max(designNs, CLUSTER_FAILOVER_NS)
        : designNs + penaltyNs(rack);
  }

  private long penaltyNs(Topology.Rack rack) {
    return failedDataCentres.contains(rack.dc())
        ? CLUSTER_FAILOVER_NS
        : failedRacks.contains(rack) ? RACK_FAILOVER_NS : 0;
  }

  private static Heard heard(
      Topology.Rack rack,
      ClockHistory history,
      long fromNs,
      long toNs,
      Predicate<ClockSample> follows) {
    Heard heard = Heard.UNWATCHED;
    for (String host : rack.hosts()) {
      NavigableMap<Long, ClockSample> samples = history.samples(host);
      Collection<ClockSample> recent = samples.subMap(fromNs, false, toNs, true).values();
      if (recent.stream()
          .anyMatch(sample -> sample.state() == ClockState.LOCKED && follows.test(sample))) {
        return Heard.ANNOUNCING;
      } else if (samples.floorKey(fromNs) != null
          && recent.stream()
              .anyMatch(sample -> sample.ptp() && sample.state() != ClockState.SILENT)) {
        heard = Heard.MISSED;
      }
    }
    return heard;
  }
}
