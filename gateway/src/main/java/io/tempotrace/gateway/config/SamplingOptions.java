package io.tempotrace.gateway.config;

import io.tempotrace.core.sampling.Sampling;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.time.Duration;

/**
 * The {@code sampling} section.
 *
 * @param hold how long Tier 3 stays on after the last anomalous record
 * @param newNormal how long a level must last to stop being an anomaly
 */
public record SamplingOptions(
    double computeRate, double communicationRate, Duration hold, Duration newNormal) {
  static SamplingOptions of(YamlValue sampling) {
    sampling.only("compute_rate", "communication_rate", "hold", "new_normal");
    return new SamplingOptions(
        rate(sampling.get("compute_rate"), Sampling.COMPUTE_RATE),
        rate(sampling.get("communication_rate"), Sampling.COMMUNICATION_RATE),
        sampling
            .get("hold")
            .duration(Duration.ofMillis(100), Duration.ofHours(1), Duration.ofSeconds(30)),
        sampling
            .get("new_normal")
            .duration(Duration.ofSeconds(1), Duration.ofDays(365), Duration.ofHours(1)));
  }

  private static double rate(YamlValue rate, double fallback) {
    String text = rate.text(Double.toString(fallback));
    if (!text.matches("0?\\.\\d{1,12}|[01](\\.0*)?")) {
      throw rate.error("must be a fraction from 0 to 1, such as 0.01, not " + Excerpts.quote(text));
    }
    return Double.parseDouble(text);
  }
}
