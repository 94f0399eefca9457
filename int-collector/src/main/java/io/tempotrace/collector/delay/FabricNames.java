package io.tempotrace.collector.delay;

import io.tempotrace.collector.report.Flow;
import io.tempotrace.core.fabric.Wiring;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Joins the ids and addresses in reports to the names in the configuration and the topology. */
public final class FabricNames {
  private final Wiring wiring;
  private final Map<Long, String> names;
  private final Map<Flow.Address, String> hosts = new HashMap<>();

  public FabricNames(Wiring wiring, Map<Long, String> switchNames) {
    this.wiring = wiring;
    this.names = Map.copyOf(switchNames);
    wiring.addresses().forEach(at -> hosts.put(new Flow.Address(at.high(), at.low()), at.host()));
  }

  public Wiring wiring() {
    return wiring;
  }

  public Map<Long, String> switchNames() {
    return names;
  }

  public String nameOf(long switchId) {
    String name = names.get(switchId);
    return name != null ? name : "switch-" + switchId;
  }

  public @Nullable String hostAt(Flow.Address address) {
    return hosts.get(address);
  }

  public Wiring.@Nullable Cable cableAt(long switchId, long port) {
    return wiring.switches().isEmpty() ? null : wiring.at(nameOf(switchId), port);
  }
}
