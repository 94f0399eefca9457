package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The {@code cluster} section.
 *
 * @param shared null for a lone process
 * @param delay within which an acknowledged span is visible
 */
public record ClusterOptions(
    @Nullable Path shared, Set<ClusterRole> roles, Duration delay, KafkaOptions kafka) {
  static ClusterOptions of(YamlValue cluster, Path folder) {
    cluster.only("shared", "roles", "delay", "kafka");
    YamlValue named = cluster.get("roles");
    Set<ClusterRole> roles =
        named.isPresent()
            ? (named.isScalar() ? List.of(named) : named.list())
                .stream()
                    .map(role -> role.choice(ClusterRole.class))
                    .collect(Collectors.toUnmodifiableSet())
            : Set.of(ClusterRole.values());
    // It must exist, so that a mount that is missing does not become a second, private cluster.
    Path shared = ConfigFiles.optional(cluster.get("shared"), folder);
    KafkaOptions kafka = KafkaOptions.of(cluster.get("kafka"), folder);
    if (roles.isEmpty()) {
      throw named.error("must name at least one of ingest, writer and query");
    } else if (shared == null
        && (!kafka.brokers().isEmpty() || roles.size() < ClusterRole.values().length)) {
      throw cluster.error("needs shared, the directory that all its processes mount");
    } else if (shared != null
        && kafka.brokers().isEmpty()
        && !roles.equals(Set.of(ClusterRole.QUERY))) {
      throw cluster.error("needs kafka.brokers, unless its only role is query");
    }
    return new ClusterOptions(
        shared,
        roles,
        cluster
            .get("delay")
            .duration(Duration.ofSeconds(3), Duration.ofMinutes(10), Duration.ofSeconds(10)),
        kafka);
  }
}
