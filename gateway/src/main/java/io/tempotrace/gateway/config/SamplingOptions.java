package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/** The {@code sampling} section. */
public record SamplingOptions() {
  static SamplingOptions of(YamlValue sampling) {
    return new SamplingOptions();
  }
}
