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
public record ClusterOptions(@Nullable Path shared, Set<ClusterRole> roles, Duration delay) {
  static ClusterOptions of(YamlValue cluster, Path folder) {
    cluster.only("shared", "roles", "delay");
    YamlValue roles = cluster.get("roles");
    return new ClusterOptions(
        ConfigFiles.optional(cluster.get("shared"), folder),
        roles.isPresent()
            ? (roles.isScalar() ? List.of(roles) : roles.list())
                .stream()
                    .map(role -> role.choice(ClusterRole.class))
                    .collect(Collectors.toUnmodifiableSet())
            : Set.of(ClusterRole.values()),
        cluster
            .get("delay")
            .duration(Duration.ofSeconds(3), Duration.ofMinutes(10), Duration.ofSeconds(10)));
  }
}
