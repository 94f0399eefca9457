package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.svd.objective.Objective;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The {@code objectives} list. */
final class ObjectiveOptions {
  private static final List<String> LIMITS =
      List.of("end_to_end", "time_to_first_token", "time_per_output_token");

  private ObjectiveOptions() {}

  static List<Objective> of(YamlValue objectives) {
    List<Objective> all = new ArrayList<>();
    Set<List<Object>> given = new HashSet<>();
    for (YamlValue entry : objectives.list()) {
      entry.only(
          Stream.concat(Stream.of("tenant", "service", "model"), LIMITS.stream())
              .toArray(String[]::new));
      int tenant = (int) entry.get("tenant").number(0, Tenants.COUNT - 1, Span.ABSENT);
      String service = entry.get("service").text("");
      String model = entry.get("model").text("");
      long[] limitsNs =
          LIMITS.stream()
              .mapToLong(
                  key ->
                      entry
                          .get(key)
                          .duration(Duration.ofNanos(1000), Duration.ofDays(1), Duration.ZERO)
                          .toNanos())
              .toArray();
      if (Arrays.stream(limitsNs).sum() == 0) {
        throw entry.error("needs at least one of " + String.join(", ", LIMITS));
      } else if (!given.add(List.of(tenant, service, model))) {
        throw entry.error("is for the same tenant, service and model as an earlier one");
      }
      all.add(new Objective(tenant, service, model, limitsNs[0], limitsNs[1], limitsNs[2]));
    }
    return List.copyOf(all);
  }
}
