package io.tempotrace.gateway.api;

import static io.tempotrace.core.testing.TestSamples.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.policy.Policies;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClockApiTest extends GatewayFixture {
  private static final String TRACE = "/api/v1/traces/1";
  private static final KeyValue GTE = Attributes.of("tt.ts_source", "GTE");

  @Test
  void policyAppliesAtOnceSurvivesARestartAndAWrongOneChangesNothing() throws IOException {
    start("");
    byte[] request =
        Otlp.request(
            List.of(Attributes.of("tt.tenant", 3)),
            Otlp.span(1, 1, GTE, Attributes.of("tt.uncertainty_ns", 100)),
            Otlp.span(1, 2));
    client
        .call(
            "PUT",
            "/api/v1/policies/3",
            Files.readAllBytes(SharedData.checkout().resolve("examples/policies/regulated.yaml")))
        .ok();
    Client.Answer refused =
        client.call("PUT", "/api/v1/policies/3", "uncertainty:\n  celing_ns: 5\n".getBytes(UTF_8));
    assertThat(refused.status()).isEqualTo(400);
    assertThat(refused.json().at("/error/message").asText()).contains("line 2", "ceiling_ns");

    start("");

    assertThat(client.export(request).text()).contains("policy does not trust");
    assertThat(client.get("/metrics").text()).contains("tempotrace_spans_rejected_total 1.0");
    assertThat(client.rows("SELECT uncertainty_ns, clk_quality FROM spans"))
        .isEqualTo("[[220,'OK']]");
    assertThat(client.call("DELETE", "/api/v1/policies/3", new byte[0]).ok().get("source").asText())
        .isEqualTo("default");
    client.export(request);
    assertThat(client.count()).as("the same bytes, now allowed").isEqualTo(2);
  }

  @Test
  void policyFilesAreReadAgainAndAWrongEditIsIgnored() throws IOException {
    Path file =
        Files.writeString(
            Files.createDirectory(data.resolve("files")).resolve("a.yaml"),
            "tenant_id: 2\nuncertainty: {floor_ns: 1}");
    Policies policies = new Policies(data.resolve("saved"), List.of(file.getParent()));

    Files.writeString(file, "tenant_id: 2\nuncertainty: {floor_ns: 2}");
    policies.reload();
    Files.writeString(file, "tenant_id: 2\nuncertainty: {floor_ns: many}");
    policies.reload();

    assertThat(policies.of(2).floorNs()).isEqualTo(2);
    assertThat(policies.of(1)).isEqualTo(ConfidencePolicy.DEFAULT);
  }

  @Test
  void agentGivesPlainSpansABoundUntilItFallsSilent() {
    start("");
    report(TestSamples.locked("h", Otlp.NOW_NS, "gm"));
    start("");

    client.export(Otlp.request(host("h"), Otlp.span(1, 1), Otlp.span(1, 60 * SECOND)));

    assertThat(
            client.rows(
                "SELECT uncertainty_ns, clk_quality, bound_from FROM spans ORDER BY start_ns"))
        .isEqualTo("[[6800,'OK','agent'],[null,'UNKNOWN',null]]");
    assertThat(client.rows("SELECT node, state, bound_ns, tai_offset_s FROM clock_samples"))
        .isEqualTo("[['h','locked',100,37]]");
    assertThat(client.get("/api/v1/clocks/samples?node=h").ok().get("samples")).hasSize(1);
    assertThat(client.get("/api/v1/clocks").ok().at("/hosts/0").toString())
        .contains("\"silent\"", "\"UNKNOWN\"", "\"bound_ns\":null");
    assertThat(
            client
                .call(
                    "POST",
                    "/api/v1/clocks/samples",
                    "{\"samples\":[{\"node\":\"h\"}]}".getBytes(UTF_8))
                .text())
        .contains("samples[0].time_ns is missing");
  }

  @Test
  void reportsThatComeAfterTheSpansStillOrderThem() {
    start("");
    client.export(Otlp.request(host("a"), Otlp.span(1, 1)));
    client.export(Otlp.request(host("b"), Otlp.span(1, 0x10000)));
    assertThat(client.get(TRACE + "/order?a=1&b=10000").ok().get("basis").asText())
        .isEqualTo("none");

    report(TestSamples.locked("a", Otlp.NOW_NS, "gm"), TestSamples.locked("b", Otlp.NOW_NS, "gm"));

    assertThat(client.get(TRACE + "/order?a=1&b=10000").ok().toString())
        .startsWith("{\"order\":\"before\",\"basis\":\"physical\"");
    assertThat(
            List.of(
                client.get(TRACE + "/order?a=1&b=2").status(),
                client.get(TRACE + "/order?a=1").status()))
        .containsExactly(404, 400);
  }

  @Test
  void lossOfTheGrandmasterWidensThePairBound() {
    start("topology: " + SharedData.checkout().resolve("examples/topologies/cluster-d.yaml"));
    report(
        TestSamples.locked("d-000", 10 * SECOND, "gm"), TestSamples.holdover("d-000", 20 * SECOND));

    assertThat(
            client
                .get("/api/v1/clocks/bound?a=d-000&b=d-100&at=" + 15 * SECOND)
                .ok()
                .get("bound_ns")
                .asInt())
        .isEqualTo(55);
    assertThat(
            client
                .get("/api/v1/clocks/bound?a=d-000&b=d-100&at=" + 20 * SECOND)
                .ok()
                .get("bound_ns")
                .asInt())
        .isEqualTo(15_000);
    assertThat(client.get("/api/v1/clocks?at=" + 20 * SECOND).ok().get("failed_data_centres"))
        .hasSize(1);
  }

  @Test
  void requestIsAlignedByAStoredNeighbourAndRawTimeStaysAtHand() {
    start("");
    KeyValue[] barrier = {
      Attributes.of("tt.collective_id", "c"), Attributes.of("tt.op_type", "barrier")
    };
    client.export(Otlp.request(host("a"), Otlp.span(2, 9_000, barrier), Otlp.span(1, 20_000)));
    client.export(
        Otlp.request(
            host("b"),
            Otlp.span(2, 4_000, barrier),
            Otlp.span(1, 15_100).setParentSpanId(OtlpIds.of(20_000))));

    JsonNode open = client.get(TRACE + "/analysis").ok();
    client.count();

    assertThat(open.at("/clocks/1/offset_ns").asLong()).isEqualTo(-5_000);
    assertThat(open.get("inversions")).hasToString("{\"raw\":1,\"corrected\":0}");
    assertThat(open.at("/critical_path/1/correction_ns").asLong()).isEqualTo(5_000);
    assertThat(client.get(TRACE + "/analysis").ok()).as("once sealed").isEqualTo(open);
    assertThat(client.get(TRACE + "/analysis?time=raw").ok().get("critical_path")).hasSize(1);
    assertThat(client.get(TRACE + "/edges?only=suspect").ok().at("/edges/0").toString())
        .contains("\"basis\":\"causal\"", "\"inverted_raw\":true", "\"inverted_corrected\":false");
  }

  private static List<KeyValue> host(String name) {
    return List.of(Attributes.of("host.name", name));
  }

  private void report(ClockSample... samples) {
    client
        .call(
            "POST",
            "/api/v1/clocks/samples",
            JsonOutput.bytes(out -> ClockSampleJson.write(out, List.of(samples))))
        .ok();
  }
}
