package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Steps;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BackgroundTest extends GatewayFixture {
  private static final String QUICK = "analysis: {settle: 50ms}";

  private void expect(String sql, String rows) {
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(client.rows(sql)).isEqualTo(rows));
  }

  @Test
  void viewsShowTheLatestAnalysisOfEachTrace() {
    start(QUICK);
    assertThat(client.rows("SELECT count(*) FROM findings")).isEqualTo("[[0]]");

    client.export(Steps.stuck(1, 2));
    expect("SELECT job, type, ranks FROM findings", "[['train','hang',[2]]]");
    client.export(Steps.step(1, Steps.NOBODY));
    client.export(Steps.step(2, 3));

    expect(
        "SELECT trace_id[-1], type, rank, cost_ns FROM findings", "[['2','straggler',3,30000000]]");
    expect(
        "SELECT trace_id[-1], wait_ns, transfer_ns FROM collectives ORDER BY 1",
        "[['1',0,1000000],['2',30000000,1000000]]");
    expect(
        "SELECT name, rank, duration_ns FROM critical_path WHERE trace_id[-1] = '2' AND kind = 'work'",
        "[['forward',3,130000000]]");
  }

  @Test
  void aTenantsQueryReadsOnlyItsOwnResults() {
    start(QUICK);
    client.export(Steps.step(1, 1, Attributes.of("tt.tenant", 5)));
    client.export(Steps.step(1, 2));
    expect("SELECT tenant, rank FROM findings ORDER BY 1", "[[0,2],[5,1]]");

    byte[] query = "{\"sql\": \"SELECT rank FROM findings\"}".getBytes(UTF_8);
    assertThat(client.call("POST", "/api/v1/sql?tenant=5", query).ok().get("rows"))
        .hasToString("[[1]]");
    assertThat(client.get("/api/v1/jobs/train").status()).isEqualTo(409);
    assertThat(client.get("/api/v1/jobs/train?tenant=5").ok().at("/offenders/0/rank").asInt())
        .isEqualTo(1);
  }

  @Test
  void resultsOutliveARestartAndMissedTracesAreCaughtUp() {
    start(QUICK);
    client.export(Steps.step(1, 1));
    expect("SELECT rank FROM findings", "[[1]]");

    start("analysis: {settle: 60s}");
    client.export(Steps.step(2, 2));
    assertThat(client.rows("SELECT rank FROM findings")).isEqualTo("[[1]]");

    start(QUICK);
    expect("SELECT rank FROM findings ORDER BY 1", "[[1],[2]]");
  }

  @Test
  void theJobViewRanksOffendersAndDatesTheSlowdown() {
    start(QUICK);
    IntStream.rangeClosed(1, 12)
        .forEach(
            step -> client.export(Steps.step(step, step == 2 ? 0 : step >= 8 ? 3 : Steps.NOBODY)));
    expect("SELECT count(*) FROM analyses", "[[12]]");

    JsonNode job = client.get("/api/v1/jobs/train").ok();

    assertThat(job.get("offenders"))
        .extracting(each -> each.get("rank") + " x" + each.get("traces"))
        .containsExactly("3 x5", "0 x1");
    assertThat(job.at("/slowdown/trace_id").asText()).isEqualTo(new TraceId(0, 8).toString());
    assertThat(job.at("/operations/0/name").asText()).isEqualTo("forward");
    assertThat(job.at("/operations/0/duration_ns").asLong())
        .isEqualTo((6 * 100 + 6 * 130) * Steps.MS);
    assertThat(
            client
                .get("/api/v1/jobs/train?to=" + (Otlp.NOW_NS + 7_500 * Steps.MS))
                .ok()
                .get("slowdown")
                .isNull())
        .isTrue();
    assertThat(client.get("/api/v1/jobs").ok().at("/jobs/0/traces").asInt()).isEqualTo(12);
    assertThat(client.get("/api/v1/jobs/x'%20OR%20'1'='1").status()).isEqualTo(404);
  }

  @Test
  void whatIfReplaysTheCallersChangeAndRefusesAWrongOne() {
    start("");
    client.export(Steps.step(1, 3));

    assertThat(whatIf("{'changes': [{'rank': 3, 'speedup': 2}]}").ok().get("replayed_ns").asLong())
        .isEqualTo(101 * Steps.MS);
    assertThat(
            whatIf("{'changes': [{'operation': 'forward', 'speedup': 2}]}")
                .ok()
                .get("saved_ns")
                .asLong())
        .isEqualTo(65 * Steps.MS);
    assertThat(
            List.of(
                "{}",
                "{'changes': [3]}",
                "{'changes': [{'rank': 9, 'speedup': 2}]}",
                "{'changes': [{'rank': 3, 'speedup': 0}]}",
                "{'changes': [{'rank': 3, 'nod': 'h0', 'speedup': 2}]}",
                "{'changes': [{'rank': 3, 'speedup': 1e5592919034}]}"))
        .allSatisfy(body -> assertThat(whatIf(body).status()).isEqualTo(400));
  }

  private Client.Answer whatIf(String body) {
    return client.call(
        "POST",
        "/api/v1/traces/" + new TraceId(0, 1) + "/what-if",
        body.replace('\'', '"').getBytes(UTF_8));
  }
}
