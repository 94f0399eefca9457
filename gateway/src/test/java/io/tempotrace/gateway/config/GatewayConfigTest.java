package io.tempotrace.gateway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.otlp.DecodeLimits;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.store.StoreOptions;
import io.tempotrace.store.retention.Keeping;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class GatewayConfigTest {
  @Test
  void theManualsExampleHasEveryKeyAtItsDefault() throws IOException {
    String page = Files.readString(SharedData.checkout().resolve("docs/configuration.md"));
    String example = page.split("```(yaml)?", -1)[1];

    assertThat(GatewayConfig.of(YamlValue.parse(example))).isEqualTo(GatewayConfig.DEFAULT);
    assertThat(example)
        .contains(
            "max_request:",
            "max_attribute:",
            "queue:",
            "seal_size:",
            "seal_after:",
            "max_rows:",
            "timeout:",
            "policies:",
            "topology:",
            "memory:");
  }

  @Test
  void everyKeyTakesEffect() {
    GatewayConfig config =
        GatewayConfig.of(
            YamlValue.parse(
                """
        dc: 2
        ingest: {max_request: 2MiB, max_attribute: 100, queue: 5MB}
        store: {seal_size: 1MiB, seal_after: 2s}
        query: {max_rows: 7, timeout: 1m, memory: 1GiB}
        """));

    assertThat(config.dc()).isEqualTo(2);
    assertThat(config.decode()).isEqualTo(new DecodeLimits(2 << 20, 100));
    assertThat(config.queueBytes()).isEqualTo(5_000_000);
    assertThat(config.store())
        .isEqualTo(
            new StoreOptions(
                1 << 20, Duration.ofSeconds(2), StoreOptions.DEFAULT.clockMs(), Keeping.DEFAULT));
    assertThat(config.query()).isEqualTo(new SqlLimits(7, Duration.ofMinutes(1), 1 << 30));
  }

  @Test
  void aNameThatNoFileCanHaveIsAMissingFile() {
    for (String name : List.of("\\0", "\\ud800")) {
      assertThatThrownBy(() -> GatewayConfig.of(YamlValue.parse("topology: \"" + name + "\"")))
          .isInstanceOf(InvalidYamlException.class)
          .hasMessageStartingWith("line 1: topology names");
    }
  }
}
