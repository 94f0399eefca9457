package io.tempotrace.gateway.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.ServeProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokensTest {
  @TempDir Path folder;

  @Test
  void tokensReloadNeverFallOpenAndAreNeverLogged() throws Exception {
    Path file = Files.writeString(folder.resolve("one.token"), "hush-old\n");
    String tenants = "tenants: [{id: 1, token_file: one.token}]\n";
    try (ServeProcess serve = ServeProcess.start(folder, tenants + "operator_token: hush-op")) {
      Predicate<String> works = token -> serve.client().as(token).get("/metrics").status() == 200;
      assertThat(works).accepts("hush-old", "hush-op").rejects("hush-new");

      Files.writeString(file, "hush-new\nhush-next\n");
      Files.writeString(folder.resolve("config.yaml"), tenants + "operator_token: hush-op2");
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> works.test("hush-new") && works.test("hush-op2"));
      assertThat(works).accepts("hush-next").rejects("hush-old", "hush-op");

      Files.writeString(folder.resolve("config.yaml"), "dc: 1");
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> Files.readString(serve.log()).contains("there are no tokens now"));
      assertThat(works).accepts("hush-new").rejects("anything");
      assertThat(serve.client().as("hush-op2").rows("FROM audit_log"))
          .contains("tokens.reload")
          .doesNotContain("hush");
      assertThat(Files.readString(serve.log())).doesNotContain("hush");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{operator_token: hush, agent_token: hush} | have the same token",
        "operator_token: hush hush | without spaces",
        "operator_token: \"\" | without spaces",
        "operator_token: *hush | in quotes",
        "tenants: [{id: 1, token:hush}] | a colon and a space",
        "operator_token_env: hush | not set",
        "{operator_token: hush, operator_token_env: PATH} | only one of",
        "tenants: [{id: 1, token: hush}, {id: 1}] | repeats tenant 1",
        "tenants: [{id: 16, token: hush}] | from 0 to 15"
      })
  void aMistakeIsExplainedWithoutTheToken(String yaml, String cause) {
    assertThatThrownBy(() -> GatewayConfig.of(YamlValue.parse(yaml)))
        .hasMessageContaining(cause)
        .hasMessageNotContaining("hush");
  }

  @Test
  void aTokenMayComeFromTheEnvironmentAndIsNotPrinted() {
    GatewayConfig config =
        GatewayConfig.of(YamlValue.parse("{agent_token_env: HOME, operator_token: hush}"));

    assertThat(config.access().readTokens().bearerOf(System.getenv("HOME")).role())
        .isEqualTo(Role.AGENT);
    assertThat(config + " " + config.access().readTokens()).doesNotContain("hush");
  }
}
