package io.tempotrace.gateway.config;

import io.tempotrace.core.span.Tenants;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.store.retention.Keeping;
import io.tempotrace.store.retention.Lifetimes;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The {@code retention} section. */
final class RetentionOptions {
  /** By tier. */
  private static final List<String> KEYS = List.of("untiered", "tier1", "tier2", "tier3");

  private RetentionOptions() {}

  static Keeping of(YamlValue retention, Duration keepRemoved) {
    retention.only("untiered", "tier1", "tier2", "tier3", "tenants", "max_disk");
    Map<Integer, Duration> tiers = new HashMap<>(Lifetimes.DEFAULT.tiers());
    tiers.putAll(lifetimes(retention));
    Map<Integer, Map<Integer, Duration>> tenants = new HashMap<>();
    for (YamlValue tenant : retention.get("tenants").list()) {
      tenant.only("id", "untiered", "tier1", "tier2", "tier3");
      if (tenants.put((int) tenant.get("id").number(0, Tenants.COUNT - 1), lifetimes(tenant))
          != null) {
        throw tenant.get("id").error("is listed twice");
      }
    }
    YamlValue cap = retention.get("max_disk");
    return new Keeping(
        new Lifetimes(Map.copyOf(tiers), Map.copyOf(tenants)),
        says(cap, "none") ? Keeping.NO_CAP : cap.size(4 << 20, 1L << 60, Keeping.NO_CAP),
        keepRemoved,
        Keeping.DEFAULT.distrustJumps());
  }

  private static Map<Integer, Duration> lifetimes(YamlValue section) {
    Map<Integer, Duration> tiers = new HashMap<>();
    for (int tier = 0; tier < KEYS.size(); tier++) {
      YamlValue value = section.get(KEYS.get(tier));
      if (value.isPresent()) {
        tiers.put(
            tier,
            says(value, "forever")
                ? Lifetimes.FOREVER
                : value.duration(
                    Duration.ofSeconds(1), Duration.ofDays(36_500), Lifetimes.FOREVER));
      }
    }
    return Map.copyOf(tiers);
  }

  private static boolean says(YamlValue value, String word) {
    return value.isScalar() && value.text().strip().equalsIgnoreCase(word);
  }
}
