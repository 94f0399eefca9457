package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;

/** The {@code metrics} section. */
public record MetricsOptions() {
  static MetricsOptions of(YamlValue metrics, Path folder) {
    return new MetricsOptions();
  }
}
