package io.tempotrace.gateway.fabric;

import io.tempotrace.collector.delay.DelayMap;
import io.tempotrace.collector.delay.FabricNames;
import io.tempotrace.collector.tadc.Tadc;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.gateway.config.FabricOptions;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.SwitchOptions;
import java.util.Map;
import java.util.stream.Collectors;

/** The delay map and its history, as the configuration describes them. */
public record Fabric(FabricNames names, DelayMap map, Tadc tadc) {
  public static Fabric of(GatewayConfig config) {
    FabricNames names =
        new FabricNames(
            config.topology().wiring(),
            config.switches().stream()
                .collect(Collectors.toMap(SwitchOptions::id, SwitchOptions::name)));
    FabricOptions options = config.fabric();
    return new Fabric(
        names,
        new DelayMap(names, options.maxFlows(), options.maxPorts()),
        new Tadc(config.topology(), names, options.tadc()));
  }

  /** Reports say nothing about hosts unless the topology describes the fabric. */
  public FabricDelays delays() {
    return names.wiring() == Wiring.NONE ? FabricDelays.NONE : tadc;
  }

  /** For files, which come with the topology's static delays alone. */
  public static FabricDelays withoutReports(Topology topology) {
    return topology.wiring() == Wiring.NONE
        ? FabricDelays.NONE
        : new Tadc(topology, new FabricNames(topology.wiring(), Map.of()), Tadc.Options.DEFAULT);
  }
}
