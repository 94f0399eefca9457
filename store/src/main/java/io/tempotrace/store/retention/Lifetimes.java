package io.tempotrace.store.retention;

import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * How long spans are kept after they arrive. Tier 0 stands for spans that name no tier.
 *
 * @param tiers by tier, for every tenant
 * @param tenants by tenant and then tier, where a tenant differs
 */
public record Lifetimes(
    Map<Integer, Duration> tiers, Map<Integer, Map<Integer, Duration>> tenants) {
  public static final int TIERS = 4;
  public static final Duration FOREVER = Duration.ofMillis(Long.MAX_VALUE);
  public static final Lifetimes UNLIMITED = new Lifetimes(Map.of(), Map.of());

  /** Untiered spans stay, since nobody chose a tier that says otherwise. */
  public static final Lifetimes DEFAULT =
      new Lifetimes(
          Map.of(0, FOREVER, 1, FOREVER, 2, Duration.ofDays(30), 3, Duration.ofDays(90)), Map.of());

  /** Empty means for ever. */
  public Optional<Duration> of(int tenant, int tier) {
    return Optional.of(
            tenants
                .getOrDefault(tenant, Map.of())
                .getOrDefault(tier, tiers.getOrDefault(tier, FOREVER)))
        .filter(lifetime -> !lifetime.equals(FOREVER));
  }

  /** For what is derived from spans. Tier 1 is left out: it is records, which nothing analyses. */
  public Optional<Duration> longest(int tenant) {
    return Stream.of(0, 2, 3)
        .map(tier -> of(tenant, tier).orElse(FOREVER))
        .max(Comparator.naturalOrder())
        .filter(lifetime -> !lifetime.equals(FOREVER));
  }
}
