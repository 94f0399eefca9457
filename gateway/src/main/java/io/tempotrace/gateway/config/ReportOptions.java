package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/** A switch's {@code reports} key. */
public record ReportOptions() {
  static ReportOptions of(YamlValue reports) {
    return new ReportOptions();
  }
}
