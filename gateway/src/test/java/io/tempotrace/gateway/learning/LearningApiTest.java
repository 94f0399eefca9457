package io.tempotrace.gateway.learning;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Made-up incidents that the rules all call cache misses; the labels say that odd ones are not. */
class LearningApiTest extends GatewayFixture {
  private static final String TOKENS =
      "{operator_token: op, tenants: [{id: 1, token: one}, {id: 2, token: two}]}";

  @Test
  void fiftyLabelsDeployAModelThatSurvivesARestartAndRollsBack() throws IOException {
    start(TOKENS);
    Client one = client.as("one");
    export(one, 1, 60);
    export(client.as("two"), 59, 59);
    IntStream.rangeClosed(1, 49).forEach(trace -> label(one, trace, truth(trace)).ok());
    assertThat(status(one).path("reason").asText()).contains("needs 50 labels", "has 49");
    assertThat(post(one, "train", "").status()).isEqualTo(409);
    assertThat(verdict(one, 59)).isEqualTo("kv_cache_miss by rules");

    label(one, 50, truth(50)).ok();
    await().atMost(Duration.ofMinutes(1)).until(() -> status(one).path("in_force").asInt() == 1);
    assertThat(verdict(one, 59)).isEqualTo("network_stall by model");
    assertThat(verdict(client.as("two"), 59)).isEqualTo("kv_cache_miss by rules");
    assertThat(status(client.as("two")).path("versions")).isEmpty();
    assertThat(post(client.as("two"), "rollback?tenant=1", "").status()).isEqualTo(403);
    JsonNode evaluation = post(one, "evaluate", "").ok();
    assertThat(evaluation.at("/held_out/hybrid").asDouble()).isOne();
    assertThat(evaluation.at("/held_out/rules").asDouble()).isLessThan(0.5);
    assertThat(evaluation.at("/cross_validated/incidents").asInt()).isEqualTo(50);
    assertThat(evaluation.path("importance").fieldNames().next()).startsWith("gpu_utilization");
    assertThat(post(one, "train", "").ok().path("in_force").asInt()).isEqualTo(2);

    start(TOKENS);
    Client again = client.as("one");
    assertThat(verdict(again, 59)).isEqualTo("network_stall by model");
    assertThat(post(again, "rollback", "").ok().path("in_force").asInt()).isOne();
    assertThat(post(again, "rollback", "").ok().path("reason").asText()).contains("rolled back");
    assertThat(verdict(again, 59)).isEqualTo("kv_cache_miss by rules");
    assertThat(post(again, "rollback", "").status()).isEqualTo(409);
    assertThat(post(again, "rollback", "{\"version\": 9}").status()).isEqualTo(404);
    assertThat(post(again, "rollback", "{\"version\": -1}").status()).isEqualTo(400);
    post(client.as("op"), "rollback", "{\"version\": 2}").ok();
    assertThat(
            client
                .as("op")
                .rows(
                    "SELECT actor, action FROM audit_log WHERE action LIKE 'model.%' ORDER BY time_ns"))
        .isEqualTo(
            "[['gateway','model.deploy'],['tenant 1','model.deploy'],['tenant 1','model.rollback'],"
                + "['tenant 1','model.rollback'],['operator','model.rollback']]");

    stop();
    Files.writeString(data.resolve("store/learning/tenant=1/2.model"), "not a model");
    start(TOKENS);
    assertThat(verdict(client.as("one"), 59)).isEqualTo("kv_cache_miss by rules");
    assertThat(status(client.as("one")).path("reason").asText()).contains("version 2", "damaged");
    post(client.as("one"), "rollback", "").ok();
    assertThat(verdict(client.as("one"), 59)).isEqualTo("network_stall by model");
  }

  @Test
  void aLabelBelongsToOneTenantAndCanBeReplacedAndRemoved() {
    start(TOKENS);
    Client one = client.as("one");
    Client operator = client.as("op");
    assertThat(one.rows("FROM labels")).isEqualTo("[]");
    export(one, 1, 2);
    export(client.as("two"), 2, 2);
    one.export(Otlp.trace(3, 1));

    assertThat(label(client.as("two"), 1, "queueing").status()).isEqualTo(404);
    assertThat(label(operator, 2, "queueing").status()).isEqualTo(409);
    assertThat(label(one, 3, "queueing").text()).contains("not_an_incident");
    assertThat(label(one, 1, "queuing").text()).contains("unknown cause", "queueing");
    label(operator, 1, "queueing").ok();
    label(one, 1, "KV cache miss").ok();
    label(one, 2, "unknown").ok();
    label(client.as("two"), 2, "queueing").ok();
    assertThat(post(operator, "train", "").text()).contains("ambiguous_tenant");
    one.call("DELETE", "/api/v1/incidents/2/label", new byte[0]).ok();
    assertThat(one.call("DELETE", "/api/v1/incidents/2/label", new byte[0]).status())
        .isEqualTo(404);

    String query = "SELECT tenant, right(trace_id, 2), cause FROM labels ORDER BY labelled_ns";
    assertThat(one.rows(query)).isEqualTo("[[1,'01','kv_cache_miss']]");
    assertThat(operator.rows(query)).isEqualTo("[[1,'01','kv_cache_miss'],[2,'02','queueing']]");
  }

  @Test
  void theCommandsLabelFromASpreadsheetAndTrain() throws IOException {
    start("{}");
    export(client, 1, 52);
    StringBuilder sheet =
        new StringBuilder("\ufeffOur incidents;;\r\n;;\r\nNote;Trace ID;Cause\r\n");
    for (int trace = 1; trace <= 49; trace++) {
      sheet.append("\"a;b\"; %x ;%s\r\n".formatted(trace, truth(trace).replace('_', ' ')));
    }
    sheet.append(
        ";1,2E+31;queueing\r\n;ffff;queueing\r\n;33;\r\n;34;queueing\r\n;34;unknown\r\n;;\r\n");
    Path file = Files.writeString(data.resolve("labels.csv"), sheet, UTF_16LE);

    Run run = svd("label", file);
    assertThat(run.out()).contains("Labelled 49 incidents; 1 rows have no cause");
    assertThat(run.err())
        .contains(
            "line 53: a spreadsheet has rounded", "line 54: there is no trace", "line 57: line 56");
    assertThat(run.exitCode()).isOne();
    assertThat(svd("train").err()).contains("needs 50 labels");
    assertThat(svd("label", "32", truth(50)).out()).contains("has 50 labels");
    assertThat(svd("train").out()).contains("is deployed: macro-F1 1.000", "is in force");
    assertThat(svd("evaluate").out()).contains("five-fold", "network_stall", "gpu_utilization");
    assertThat(svd("label", "32", "--remove").out()).contains("no label");
    assertThat(svd("models").out())
        .contains("The rules decide alone: a model needs 50", "deployed");
    assertThat(svd("rollback", "rules", "--json").json().findValuesAsText("status"))
        .containsOnly("retired");
  }

  /** The child's loader finds an empty libgomp before the system's. */
  @Test
  @org.junit.jupiter.api.condition.EnabledOnOs(org.junit.jupiter.api.condition.OS.LINUX)
  void withoutLibgompTheGatewayRunsOnRulesTakesLabelsAndSaysWhy() throws Exception {
    Path libraries = Files.createDirectory(data.resolve("lib"));
    Files.createFile(libraries.resolve("libgomp.so.1"));
    try (ServeProcess child =
        ServeProcess.start(
            data, ServeProcess.freePort(), Map.of("LD_LIBRARY_PATH", libraries.toString()), "{}")) {
      export(child.client(), 1, 51);
      IntStream.rangeClosed(1, 50)
          .forEach(trace -> label(child.client(), trace, truth(trace)).ok());
      assertThat(status(child.client()).path("reason").asText()).contains("apt install libgomp1");
      assertThat(post(child.client(), "train", "").text())
          .contains("model_unavailable", "libgomp1");
      assertThat(post(child.client(), "evaluate", "").ok().at("/held_out/rules").isNumber())
          .isTrue();
      assertThat(verdict(child.client(), 51)).isEqualTo("kv_cache_miss by rules");
      await().until(() -> Files.readString(child.log()).contains("apt install libgomp1"));
    }

    // It was killed, and its labels train a model as soon as XGBoost can run.
    start("{}");
    await().atMost(Duration.ofMinutes(1)).until(() -> status(client).path("in_force").asInt() == 1);
  }

  private Run svd(Object... arguments) {
    return Run.of(
        Stream.of(Stream.of("svd"), Arrays.stream(arguments), Stream.of("--url", client.url()))
            .flatMap(part -> part)
            .toArray());
  }

  private static String truth(int trace) {
    return trace % 2 == 0 ? "kv_cache_miss" : "network_stall";
  }

  private static void export(Client to, int first, int last) {
    Span.Builder[] spans =
        IntStream.rangeClosed(first, last)
            .mapToObj(
                trace ->
                    Otlp.span(
                            trace,
                            1,
                            Attributes.of("tt.span_type", "prefill"),
                            Attributes.of("tt.slo_ms", 10),
                            Attributes.of("tt.kv_miss_ratio", 0.8),
                            Attributes.of("tt.gpu_util", trace % 2 == 0 ? 0.7 : 0.2))
                        .setEndTimeUnixNano(Otlp.NOW_NS + 100_000_000))
            .toArray(Span.Builder[]::new);
    assertThat(to.export(Otlp.request(spans)).status()).isEqualTo(200);
  }

  private static Client.Answer label(Client as, int trace, String cause) {
    return as.call(
        "PUT",
        "/api/v1/incidents/%x/label".formatted(trace),
        ("{\"cause\": \"" + cause + "\"}").getBytes(UTF_8));
  }

  private static Client.Answer post(Client as, String action, String body) {
    return as.call("POST", "/api/v1/models/" + action, body.getBytes(UTF_8));
  }

  private static JsonNode status(Client as) {
    return as.get("/api/v1/models").ok().at("/tenants/0");
  }

  private static String verdict(Client as, int trace) {
    JsonNode diagnosis =
        as.get("/api/v1/traces/%x/analysis".formatted(trace)).ok().path("diagnosis");
    return diagnosis.path("cause").asText() + " by " + diagnosis.path("decided_by").asText();
  }
}
