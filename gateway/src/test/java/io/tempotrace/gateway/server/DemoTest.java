package io.tempotrace.gateway.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DemoTest extends GatewayFixture {
  private static final String QUICK = "analysis: {settle: 100ms}\n";

  @Test
  void everyPageHasSomethingToShowAndARestartAddsNoSpan() {
    startDemo(QUICK);

    JsonNode clocks = client.get("/api/v1/clocks").ok();
    assertThat(clocks.get("hosts").findValuesAsText("state")).hasSize(16).containsOnly("locked");
    assertThat(clocks.get("failed_racks").findValuesAsText("rack")).containsExactly("sim-r0");
    assertThat(client.rows("SELECT DISTINCT state FROM clock_samples ORDER BY 1"))
        .isEqualTo("[['acquiring'],['holdover'],['locked']]");

    awaitRows(
        "SELECT DISTINCT type, coalesce(link, node) FROM findings WHERE type IN ('straggler', 'slow_link') AND job LIKE 'simulated%' ORDER BY 1",
        "[['slow_link','sim-h5/port0'],['straggler','sim-ntp-h3']]");
    awaitRows("SELECT count(DISTINCT cause) >= 5 FROM incidents", "[[true]]");
    awaitRows("SELECT count(*) FROM analyses WHERE job = 'simulated-straggler-ntp'", "[[20]]");
    assertThat(client.get("/api/v1/jobs/simulated-straggler-ntp").ok().hasNonNull("slowdown"))
        .isTrue();
    assertThat(newestAnalysis("simulated-straggler-ntp").at("/inversions/raw").asInt())
        .isPositive();
    assertThat(newestAnalysis("simulated-cross-dc-prefill").findValuesAsText("wan"))
        .contains("true");

    // More than the recording holds, so it has come round again.
    awaitRows("SELECT count(*) > 1000, bool_or(duplicate) FROM int_hops", "[[true,false]]");
    assertThat(client.get("/api/v1/fabric").ok().get("congested").findValuesAsText("to"))
        .containsExactly("sim-h5");
    assertThat(client.get("/api/v1/fabric/paths").ok().at("/paths/0/destination_host").asText())
        .isEqualTo("sim-h5");
    assertThat(
            client.rows(
                "SELECT DISTINCT service FROM spans WHERE service NOT LIKE 'simulated%' OR node NOT LIKE 'sim%' ORDER BY 1"))
        .isEqualTo("[['recorded-cpu-job-injected-hang'],['recorded-cpu-job-injected-straggler']]");
    assertThat(
            newestAnalysis("recorded-cpu-job-injected-straggler").at("/findings/0/node").asText())
        .isEqualTo("node-2");
    assertThat(newestAnalysis("recorded-cpu-job-injected-hang").at("/findings/0/ranks"))
        .hasToString("[1]");
    long spans = client.count();

    startDemo(QUICK + "topology: " + ownTopology());

    assertThat(client.count()).isEqualTo(spans);
    assertThat(client.get("/api/v1/clocks/bound?a=own0&b=own1").status()).isEqualTo(200);
    assertThat(client.get("/api/v1/clocks/bound?a=sim-h0&b=sim-h1").status()).isEqualTo(404);
  }

  private Path ownTopology() {
    try {
      return Files.writeString(
          data.resolve("own.yaml"),
          "data_centres: [{id: 1, racks: [{name: r, hosts: 'own[0-1]'}]}]");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void startDemo(String yaml) {
    start(yaml, Endpoints.OFF, true);
  }

  private JsonNode newestAnalysis(String service) {
    String sql = "SELECT arg_max(trace_id, start_ns) FROM spans WHERE service = '" + service + "'";
    return client
        .get("/api/v1/traces/" + client.sql(sql).ok().at("/rows/0/0").asText() + "/analysis")
        .ok();
  }

  private void awaitRows(String sql, String rows) {
    await()
        .atMost(Duration.ofSeconds(40))
        .untilAsserted(() -> assertThat(client.rows(sql)).isEqualTo(rows));
  }
}
