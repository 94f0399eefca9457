package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/** The {@code int} section. */
public record IntOptions() {
  static IntOptions of(YamlValue section) {
    return new IntOptions();
  }
}
