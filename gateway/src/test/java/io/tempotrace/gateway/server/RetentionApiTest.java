package io.tempotrace.gateway.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.Wait;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.retention.Keeping;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RetentionApiTest extends GatewayFixture {
  private static final String EVERYTHING =
      "SELECT count(*), sum(hash(trace_id, span_id, start_ns, attributes))::VARCHAR FROM spans";

  @Test
  void aRestoredBackupAnswersAsTheOriginalDid() throws IOException {
    start("", Endpoints.OFF, true);
    client.call("PUT", "/api/v1/policies/0", "uncertainty: {floor_ns: 220}".getBytes(UTF_8)).ok();
    client.sql(EVERYTHING).ok();
    assertThat(client.export(Otlp.trace(7, 30)).status()).isEqualTo(200);
    Run taken = Run.of("backup", "--data", data.resolve("store"), data.resolve("backup"));
    assertThat(taken.exitCode()).as(taken.err()).isZero();
    List<String> original = answers();

    stop();
    DurableFiles.deleteTree(data.resolve("store"));
    assertThat(
            Run.of("restore", "--data", data.resolve("store"), data.resolve("backup")).exitCode())
        .isZero();
    start("");
    assertThat(answers()).isEqualTo(original);
  }

  @Test
  void deletingATenantLeavesTheOthersAndIsAudited() {
    start("{operator_token: op, tenants: [{id: 1, token: one}, {id: 2, token: two}]}");
    for (String token : List.of("one", "two")) {
      assertThat(client.as(token).export(Otlp.trace(7, 3)).status()).isEqualTo(200);
    }
    assertThat(client.as("op").call("DELETE", "/api/v1/tenants/16", new byte[0]).status())
        .isEqualTo(400);
    client.as("op").call("DELETE", "/api/v1/tenants/1", new byte[0]).ok();

    assertThat(client.as("op").rows("SELECT tenant, count(*)::INT FROM spans GROUP BY 1"))
        .isEqualTo("[[2,3]]");
    assertThat(client.as("one").get("/api/v1/traces/" + new TraceId(0, 7)).status()).isEqualTo(404);
    assertThat(client.as("op").rows("SELECT target FROM audit_log WHERE action = 'tenant.delete'"))
        .isEqualTo("[['tenant 1']]");
  }

  @Test
  void aFullDiskRefusesSpansServesQueriesAndRecovers() throws Exception {
    Path disk = Files.createDirectories(data.resolve("store"));
    assumeTrue(
        run("mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk.toString()),
        "mounting a small disk needs root");
    try {
      start("");
      assertThat(client.export(Otlp.trace(1, 100)).status()).isEqualTo(200);
      assertThat(pushMetric(1)).isEqualTo(200);
      assertThatThrownBy(() -> Files.write(disk.resolve("filler"), new byte[17 << 20]))
          .hasMessageContaining("No space");

      assertThat(client.export(Otlp.trace(2, 500)).status()).isIn(429, 503);
      assertThat(client.count()).isEqualTo(100);
      assertThat(client.get("/api/v1/traces").ok().toString())
          .contains(new TraceId(0, 1).toString());
      assertThat(
              client
                  .get("/api/v1/traces/" + new TraceId(0, 1) + "/analysis")
                  .ok()
                  .get("span_count")
                  .asInt())
          .isEqualTo(100);
      assertThat(client.sql("SELECT count(*) FROM spans", "accept", "text/csv").text())
          .contains("100");
      Wait.until(
          "the gateway notices", () -> client.get("/readyz").text().contains("disk is full"));

      assertThat(client.rows("SELECT value FROM engine_metrics")).isEqualTo("[[1.0]]");
      client.sql("FROM analyses, collective_metrics, int_hops, path_delays, audit_log").ok();

      Files.delete(disk.resolve("filler"));
      Wait.until("the gateway notices", () -> client.get("/readyz").status() == 200);
      Wait.until("the gateway notices", () -> client.export(Otlp.trace(2, 500)).status() == 200);
      assertThat(client.count()).isEqualTo(600);
      assertThat(pushMetric(2)).isEqualTo(200);
    } finally {
      stop();
      assertThat(run("umount", "--lazy", disk.toString())).isTrue();
    }
  }

  @Test
  void wrongSettingsNameTheirLine() {
    Map.of(
            "retention:\n  tier2: 30", "line 2",
            "retention:\n  max_disk: 1KB", "max_disk",
            "retention:\n  tenants: [{id: 1}, {id: 1}]", "twice",
            "retention:\n  tier4: 1d", "tier4")
        .forEach(
            (yaml, message) -> assertThatThrownBy(() -> start(yaml)).hasMessageContaining(message));
    Keeping keeping =
        GatewayConfig.of(
                YamlValue.parse(
                    "retention: {max_disk: 2TB, untiered: 7d, tenants: [{id: 3, tier2: Forever}]}"))
            .store()
            .keeping();
    assertThat(keeping.maxBytes()).isEqualTo(2_000_000_000_000L);
    assertThat(keeping.lifetimes().of(3, 2)).isEmpty();
    assertThat(keeping.lifetimes().of(3, 0)).hasValue(Duration.ofDays(7));
  }

  private int pushMetric(int value) {
    String json =
        """
        {"resourceMetrics": [{"scopeMetrics": [{"metrics": [{"name": "vllm:num_requests_waiting",
         "gauge": {"dataPoints": [{"timeUnixNano": "%d", "asDouble": %d}]}}]}]}]}"""
            .formatted(Otlp.NOW_NS + value, value);
    return client
        .call("POST", "/v1/metrics", json.getBytes(UTF_8), "content-type", "application/json")
        .status();
  }

  private List<String> answers() {
    List<String> answers =
        new ArrayList<>(List.of(client.rows(EVERYTHING), client.get("/api/v1/policies/0").text()));
    for (JsonNode row :
        client
            .sql("SELECT trace_id FROM spans GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 2")
            .ok()
            .get("rows")) {
      answers.add(client.get("/api/v1/traces/" + row.get(0).asText()).ok().toString());
      answers.add(
          client
              .get("/api/v1/traces/" + row.get(0).asText() + "/analysis")
              .ok()
              .get("critical_path")
              .toString());
    }
    return answers;
  }

  private static boolean run(String... command) throws InterruptedException {
    try {
      return new ProcessBuilder(command).start().waitFor() == 0;
    } catch (IOException noSuchCommand) {
      return false;
    }
  }
}
