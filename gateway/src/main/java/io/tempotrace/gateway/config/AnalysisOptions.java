package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.time.Duration;

/**
 * How traces are analysed in the background.
 *
 * @param settle how long a trace must go without a new span
 * @param busyPercent the share of one core that it may take while ingest is heavy
 */
public record AnalysisOptions(boolean background, Duration settle, int busyPercent) {
  static AnalysisOptions of(YamlValue yaml) {
    yaml.only("background", "settle", "busy_percent");
    return new AnalysisOptions(
        yaml.get("background").flag(true),
        yaml.get("settle")
            .duration(Duration.ofMillis(50), Duration.ofSeconds(60), Duration.ofSeconds(1)),
        (int) yaml.get("busy_percent").number(1, 100, 5));
  }
}
