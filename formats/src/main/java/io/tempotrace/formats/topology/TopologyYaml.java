package io.tempotrace.formats.topology;

import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The topology file, as docs/clocks.md describes it. */
public final class TopologyYaml {
  private static final long MAX_TERM_NS = 1_000_000_000;

  private static final int MAX_SPINES = 256;

  private final Set<String> hosts = new HashSet<>();
  private final Set<Integer> ids = new HashSet<>();

  private TopologyYaml() {}

  public static Topology load(Path file) {
    return YamlValue.load(file, TopologyYaml::read);
  }

  public static Topology read(YamlValue root) {
    root.only("data_centres", "error_budget", "fabric");
    List<YamlValue> listed = root.get("data_centres").list();
    if (listed.isEmpty()) {
      throw root.get("data_centres").error("must list at least one data centre");
    }
    TopologyYaml reader = new TopologyYaml();
    return new Topology(
        listed.stream().map(reader::dataCentre).toList(),
        budget(root.get("error_budget")),
        WiringYaml.read(root.get("fabric"), reader.hosts));
  }

  private static Topology.ErrorBudget budget(YamlValue terms) {
    terms.only(
        "grandmaster_ns",
        "transparent_hop_ns",
        "boundary_hop_ns",
        "rack_skew_ns",
        "gnss_ns",
        "drift_between_fixes_ns");
    Topology.ErrorBudget paper = Topology.ErrorBudget.PAPER;
    return new Topology.ErrorBudget(
        terms.get("grandmaster_ns").number(0, MAX_TERM_NS, paper.grandmasterNs()),
        terms.get("transparent_hop_ns").number(0, MAX_TERM_NS, paper.transparentHopNs()),
        terms.get("boundary_hop_ns").number(0, MAX_TERM_NS, paper.boundaryHopNs()),
        terms.get("rack_skew_ns").number(0, MAX_TERM_NS, paper.rackSkewNs()),
        terms.get("gnss_ns").number(0, MAX_TERM_NS, paper.gnssNs()),
        terms.get("drift_between_fixes_ns").number(0, MAX_TERM_NS, paper.driftBetweenFixesNs()));
  }

  private Topology.DataCentre dataCentre(YamlValue dc) {
    dc.only("id", "grandmaster", "announce_interval", "spine", "racks");
    int id = (int) dc.get("id").number(0, 15);
    if (!ids.add(id)) {
      throw dc.get("id").error("is used twice");
    }
    Set<String> names = new HashSet<>();
    YamlValue spine = dc.get("spine").only("hops", "clock");
    return new Topology.DataCentre(
        id,
        dc.get("grandmaster").text(""),
        dc.get("announce_interval")
            .duration(Duration.ofMillis(1), Duration.ofMinutes(5), Duration.ofMillis(3200)),
        (int) spine.get("hops").number(0, 64, 3),
        spine.get("clock").choice(Topology.SwitchClock.TRANSPARENT),
        dc.get("racks").list().stream().flatMap(rack -> racks(rack, id, names).stream()).toList());
  }

  /** A name with a range stands for several racks, which share the hosts out in order. */
  private List<Topology.Rack> racks(YamlValue entry, int dc, Set<String> taken) {
    entry.only(
        "name", "hosts", "grandmaster", "transparent_hops", "boundary_hops", "ports", "spines");
    YamlValue spines = entry.get("spines");
    List<String> uplinks =
        (spines.isScalar() ? List.of(spines) : spines.list())
            .stream()
                .flatMap(spine -> NameRanges.expand(spine).stream())
                .distinct()
                .limit(MAX_SPINES + 1)
                .toList();
    if (uplinks.size() > MAX_SPINES) {
      throw spines.error("may name at most " + MAX_SPINES);
    }
    List<String> names = NameRanges.expand(entry.get("name"));
    List<String> members = hosts(entry.get("hosts"));
    String grandmaster = entry.get("grandmaster").text("");
    if (members.isEmpty() || members.size() % names.size() != 0) {
      throw entry
          .get("hosts")
          .error(
              "must give each of the "
                  + names.size()
                  + " racks the same number of hosts, not "
                  + members.size()
                  + " in all");
    } else if (names.size() > 1 && !grandmaster.isEmpty()) {
      throw entry.get("grandmaster").error("belongs to one rack; list these racks one by one");
    }
    int each = members.size() / names.size();
    List<Topology.Rack> racks = new ArrayList<>();
    for (String name : names) {
      if (!taken.add(name)) {
        throw entry.get("name").error("repeats the rack " + Excerpts.quote(name));
      }
      racks.add(
          new Topology.Rack(
              name,
              dc,
              grandmaster,
              (int) entry.get("transparent_hops").number(0, 64, 2),
              (int) entry.get("boundary_hops").number(0, 64, 0),
              members.subList(racks.size() * each, (racks.size() + 1) * each),
              (int) entry.get("ports").number(1, 64, 1),
              uplinks));
    }
    return racks;
  }

  private List<String> hosts(YamlValue value) {
    List<String> members = new ArrayList<>();
    for (YamlValue item : value.isScalar() ? List.of(value) : value.list()) {
      for (String host : NameRanges.expand(item)) {
        if (!hosts.add(host)) {
          throw item.error("repeats the host " + Excerpts.quote(host));
        } else if (hosts.size() > NameRanges.MAX_NAMES) {
          throw item.error("passes the limit of " + NameRanges.MAX_NAMES + " hosts");
        }
        members.add(host);
      }
    }
    return List.copyOf(members);
  }
}
