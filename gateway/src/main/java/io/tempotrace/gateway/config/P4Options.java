package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;

/** A switch's {@code p4runtime} key. */
public record P4Options() {
  static P4Options of(YamlValue p4runtime, Path folder) {
    return new P4Options();
  }
}
