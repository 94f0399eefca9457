package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/**
 * One tenant's share. Zero is no limit.
 *
 * @param queries how many may run or wait at once
 */
public record Quota(long spansPerSecond, int queries) {
  static final Quota DEFAULT = new Quota(0, 256);

  static Quota of(YamlValue quota, Quota fallback) {
    quota.only("spans_per_second", "queries");
    return new Quota(
        quota.get("spans_per_second").number(0, 1_000_000_000, fallback.spansPerSecond()),
        (int) quota.get("queries").number(0, 512, fallback.queries()));
  }
}
