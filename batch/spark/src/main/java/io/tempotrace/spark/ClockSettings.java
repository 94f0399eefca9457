package io.tempotrace.spark;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.fabric.FabricDelays;
import io.tempotrace.core.hierarchy.Topology;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.fabric.Fabric;
import io.tempotrace.gateway.policy.Policies;
import io.tempotrace.query.order.ClockContext;
import io.tempotrace.store.disk.DurableFiles;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The policies and the topology as YAML, in which form they travel to the executors.
 *
 * @param policies by tenant
 */
record ClockSettings(List<String> policies, @Nullable String topology) implements Serializable {
  /** Of the gateway's configuration it reads two keys only, so its secrets need not be at hand. */
  static ClockSettings load(Path root, @Nullable Path config) throws IOException {
    List<Path> policyFiles = config == null ? List.of() : named(config, "policies");
    Policies policies = new Policies(root.resolve("policies"), policyFiles);
    String topology = null;
    for (Path file : config == null ? List.<Path>of() : named(config, "topology")) {
      TopologyYaml.load(file); // So that a mistake is reported here, and not by every task.
      topology = TextInput.readAll(Files.newInputStream(file), YamlValue.MAX_BYTES);
    }
    return new ClockSettings(
        IntStream.range(0, Tenants.COUNT)
            .mapToObj(tenant -> PolicyYaml.write(tenant, policies.of(tenant)))
            .toList(),
        topology);
  }

  /** A tenant's context, given the samples. */
  java.util.function.BiFunction<Integer, ClockHistory, ClockContext> parse() {
    List<ConfidencePolicy> parsed =
        policies.stream().map(text -> PolicyYaml.read(YamlValue.parse(text)).policy()).toList();
    Topology hosts =
        topology == null ? Topology.NONE : TopologyYaml.read(YamlValue.parse(topology));
    FabricDelays delays = Fabric.withoutReports(hosts);
    return (tenant, history) -> new ClockContext(parsed.get(tenant), history, hosts, delays);
  }

  private static List<Path> named(Path config, String key) {
    return YamlValue.load(
        config,
        root -> {
          YamlValue names = root.get(key);
          return (names.isScalar() ? List.of(names) : names.list())
              .stream().map(name -> DurableFiles.parentOf(config).resolve(name.text())).toList();
        });
  }
}
