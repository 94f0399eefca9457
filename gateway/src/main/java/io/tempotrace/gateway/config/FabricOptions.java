package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/** The {@code fabric} section. */
public record FabricOptions() {
  static FabricOptions of(YamlValue section) {
    return new FabricOptions();
  }
}
