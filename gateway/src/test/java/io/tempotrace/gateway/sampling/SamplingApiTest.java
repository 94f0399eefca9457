package io.tempotrace.gateway.sampling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SamplingApiTest extends GatewayFixture {
  private static final String TOKENS =
      "operator_token: op\ntenants: [{id: 1, token: one}, {id: 2, token: two}]\n";

  private long ids;

  @Test
  void aBurstInOneTenantLeavesAnothersRateUnchanged() {
    start(TOKENS);
    JsonNode before = sampling("two");
    collectives("one", 100, 1);
    collectives("two", 100, 1);
    assertThat(sampling("one").get("tier").asInt()).isEqualTo(2);

    collectives("one", 20, 3);
    collectives("two", 20, 1);

    assertThat(sampling("one").toString())
        .contains("\"tier\":3,\"compute_rate\":1.0,\"communication_rate\":1.0");
    assertThat(sampling("two")).isEqualTo(before);
    assertThat(before.toString())
        .contains(
            "\"tier\":2,\"compute_rate\":0.01,\"communication_rate\":0.1", "\"minimum\":\"OK\"");
    assertThat(client.as("op").count()).isEqualTo(240);

    byte[] cluster =
        PolicyYaml.write(1, ConfidencePolicy.DEFAULT)
            .replace("TENANT_ONLY", "CLUSTER")
            .getBytes(UTF_8);
    client.as("op").call("PUT", "/api/v1/policies/1", cluster).ok();
    assertThat(sampling("two").get("tier").asInt()).isEqualTo(3);

    start(TOKENS);
    assertThat(sampling("two").get("seed"))
        .isEqualTo(before.get("seed"))
        .isNotEqualTo(sampling("one").get("seed"));
  }

  @Test
  void tierThreeEndsAfterItsHoldAndOldRecordsNeverStartIt() {
    long[] nowMs = {1_000_000_000};
    Tiers tiers =
        new Tiers(
            GatewayConfig.DEFAULT.sampling(), tenant -> ConfidencePolicy.DEFAULT, () -> nowMs[0]);
    for (int i = 0; i < 120; i++) {
      tiers.observed(1, 1, CollectiveOp.BARRIER, 0, nowMs[0] * 1_000_000, i < 100 ? 1000 : 5000);
      tiers.observed(2, 1, CollectiveOp.BARRIER, 0, 1, i < 100 ? 1000 : 5000);
    }
    nowMs[0] += 29_000;
    assertThat(List.of(tiers.of(1), tiers.of(2))).containsExactly(3, 2);
    nowMs[0] += 2000;
    assertThat(tiers.of(1)).isEqualTo(2);
  }

  @Test
  void spansShowTheirTierAndRate() {
    start(TOKENS);
    client
        .as("one")
        .export(
            Otlp.request(
                Otlp.span(1, 1, Attributes.of("tt.tier", 2), Attributes.of("tt.sample_rate", 0.01)),
                Otlp.span(
                    1, 2, Attributes.of("tt.tier", "high"), Attributes.of("tt.sample_rate", 7)),
                Otlp.span(1, 3)));

    assertThat(client.as("one").rows("SELECT tier, sample_rate FROM spans ORDER BY start_ns"))
        .isEqualTo("[[2,0.01],[null,null],[null,null]]");
    assertThat(
            client
                .as("one")
                .get("/api/v1/traces/" + new TraceId(0, 1))
                .ok()
                .findValuesAsText("sample_rate"))
        .containsExactly("0.01", "null", "null");
  }

  private JsonNode sampling(String token) {
    return client.as(token).get("/api/v1/sampling").ok();
  }

  private void collectives(String token, int count, long ms) {
    long nowNs = System.currentTimeMillis() * 1_000_000;
    Span.Builder[] spans =
        IntStream.range(0, count)
            .mapToObj(
                i ->
                    Otlp.span(
                            1,
                            ++ids,
                            Attributes.of("tt.collective_id", ids),
                            Attributes.of("tt.op_type", "all_reduce"))
                        .setStartTimeUnixNano(nowNs)
                        .setEndTimeUnixNano(nowNs + ms * 1_000_000 + i))
            .toArray(Span.Builder[]::new);
    assertThat(client.as(token).export(Otlp.request(spans)).status()).isEqualTo(200);
  }
}
