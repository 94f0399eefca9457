package io.tempotrace.core.hierarchy;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.fabric.Wiring;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Which hosts are in which rack and data centre, and how time reaches them. */
public final class Topology {
  public static final Topology NONE = new Topology(List.of(), ErrorBudget.PAPER);

  /** How a switch passes PTP on. */
  public enum SwitchClock {
    TRANSPARENT,
    BOUNDARY
  }

  /** The terms of the paper's Eq. 8 to 8c, in nanoseconds. */
  public record ErrorBudget(
      long grandmasterNs,
      long transparentHopNs,
      long boundaryHopNs,
      long rackSkewNs,
      long gnssNs,
      long driftBetweenFixesNs) {
    public static final ErrorBudget PAPER = new ErrorBudget(20, 5, 200, 10, 50, 50_000);
  }

  /**
   * A rack and its hosts.
   *
   * @param grandmaster the PTP identity that its hosts follow, or "" if the rack has none of its
   *     own
   * @param ports the network ports of each host
   * @param spines those that its leaf has an uplink to, as one ECMP group
   */
  public record Rack(
      String name,
      int dc,
      String grandmaster,
      int transparentHops,
      int boundaryHops,
      List<String> hosts,
      int ports,
      List<String> spines) {}

  /** A data centre, with the spine that joins its racks. */
  public record DataCentre(
      int id,
      String grandmaster,
      Duration announceInterval,
      int spineHops,
      SwitchClock spineClock,
      List<Rack> racks) {}

  private final Map<Integer, DataCentre> dataCentres = new TreeMap<>();
  private final Map<String, Rack> rackOfHost = new HashMap<>();
  private final ErrorBudget budget;

  private final Wiring wiring;

  public Topology(List<DataCentre> dataCentres, ErrorBudget budget) {
    this(dataCentres, budget, Wiring.NONE);
  }

  public Topology(List<DataCentre> dataCentres, ErrorBudget budget, Wiring wiring) {
    this.wiring = wiring;
    this.budget = budget;
    for (DataCentre dc : dataCentres) {
      this.dataCentres.put(dc.id(), dc);
      dc.racks().forEach(rack -> rack.hosts().forEach(host -> rackOfHost.put(host, rack)));
    }
  }

  public Collection<DataCentre> dataCentres() {
    return Collections.unmodifiableCollection(dataCentres.values());
  }

  public DataCentre dataCentreOf(Rack rack) {
    return requireNonNull(dataCentres.get(rack.dc()));
  }

  public @Nullable Rack rackOf(@Nullable String host) {
    return rackOfHost.get(host);
  }

  public ErrorBudget budget() {
    return budget;
  }

  public Wiring wiring() {
    return wiring;
  }

  /** Eq. 8. */
  public long withinRackNs(Rack rack) {
    return budget.grandmasterNs()
        + rack.transparentHops() * budget.transparentHopNs()
        + rack.boundaryHops() * budget.boundaryHopNs();
  }

  /** Eq. 8b, for a pair of which this rack is the worse. */
  public long acrossRacksNs(Rack rack) {
    DataCentre dc = dataCentreOf(rack);
    long hopNs =
        dc.spineClock() == SwitchClock.BOUNDARY
            ? budget.boundaryHopNs()
            : budget.transparentHopNs();
    return withinRackNs(rack) + dc.spineHops() * hopNs + budget.rackSkewNs();
  }

  /** Eq. 8c. */
  public long acrossDataCentresNs(Rack a, Rack b) {
    return acrossRacksNs(a) + acrossRacksNs(b) + budget.gnssNs() + budget.driftBetweenFixesNs();
  }
}
