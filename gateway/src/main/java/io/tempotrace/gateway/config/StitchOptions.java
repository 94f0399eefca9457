package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;

/** The {@code peers} list and the {@code stitch} section. */
public record StitchOptions() {
  static StitchOptions of(YamlValue peers, YamlValue stitch, Path folder) {
    return new StitchOptions();
  }
}
