package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;

/** The {@code udp} section. */
public record UdpOptions() {
  static UdpOptions of(YamlValue udp) {
    return new UdpOptions();
  }
}
