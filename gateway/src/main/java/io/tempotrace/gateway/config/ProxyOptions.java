package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;

/** The {@code proxy} list. */
public record ProxyOptions() {
  static ProxyOptions of(YamlValue proxy, Path folder) {
    return new ProxyOptions();
  }
}
