package io.tempotrace.gateway.jaeger;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.Status;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@org.junit.jupiter.api.TestInstance(org.junit.jupiter.api.TestInstance.Lifecycle.PER_CLASS)
class JaegerApiTest {
  private static final long NOW_US = Otlp.NOW_NS / 1000;
  private static final String ID = new TraceId(0, 0xab).toString();
  private static final String SHOP = "c++ shop/eu";

  private Gateway gateway;
  private Client one;

  @BeforeAll
  void start(@TempDir Path data) {
    gateway =
        Gateway.start(
            data,
            GatewayConfig.of(
                YamlValue.parse(
                    "{operator_token: op, tenants: [{id: 1, token: one}, {id: 2, token: two}]}")),
            new Endpoints(
                "127.0.0.1", Endpoints.ANY, Endpoints.OFF, Endpoints.OFF, Endpoints.OFF, false),
            false);
    one = new Client("http://127.0.0.1:" + gateway.httpPort(), "one");
    Span.Builder root =
        span(1, 0, "checkout", 0, 10_000)
            .setKind(Span.SpanKind.SPAN_KIND_SERVER)
            .addAllAttributes(
                List.of(
                    Attributes.of("cached", true),
                    Attributes.of("ratio", 2.0),
                    Attributes.of("nan", Double.NaN),
                    Attributes.of("big", Long.MAX_VALUE),
                    Attributes.of("tt.uncertainty_ns", 218),
                    Attributes.of("tt.preempted_by", 2)));
    root.addEventsBuilder().setName("retry").setTimeUnixNano(Otlp.NOW_NS + 5000);
    root.addLinksBuilder().setTraceId(OtlpIds.of(new TraceId(0, 7))).setSpanId(OtlpIds.of(9));
    send(one, SHOP, "h0", root, span(3, 1, "audit", 2000, 3000));
    // This host's clock is 5 s behind.
    send(
        one,
        "db",
        "h1",
        span(2, 1, "query", -4_999_000, -4_991_000)
            .setStatus(
                Status.newBuilder().setCode(Status.StatusCode.STATUS_CODE_ERROR).setMessage("no")));
    one.export(Otlp.request(Otlp.span(5, 1).setParentSpanId(OtlpIds.of(77))));
    send(one.as("two"), "secret", "h9", span(1, 0, "hidden", 0, 1));
  }

  @AfterAll
  void stop() {
    gateway.close();
  }

  @Test
  void listsServicesAndOperations() {
    String services = "[\"c++ shop/eu\",\"db\",\"unknown_service\"]";
    assertThat(one.get("/api/services?new=1").ok().get("data")).hasToString(services);
    assertThat(one.get("/api/v3/services").ok().get("services")).hasToString(services);
    for (String spelling : List.of(escape(SHOP), escape(SHOP).replace("+", "%20"))) {
      assertThat(one.get("/api/services/" + spelling + "/operations").ok().get("data"))
          .hasToString("[\"audit\",\"checkout\"]");
    }
    assertThat(one.get("/api/operations?spanKind=server&service=" + escape(SHOP)).ok().get("data"))
        .hasToString("[{\"name\":\"checkout\",\"spanKind\":\"server\"}]");
    assertThat(one.get("/api/v3/operations?service=db").ok().get("operations"))
        .hasToString("[{\"name\":\"query\",\"spanKind\":\"internal\"}]");
    assertThat(
            one.get("/api/v3/operations?service=" + escape("' OR 1=1 --")).ok().get("operations"))
        .isEmpty();
  }

  @Test
  void aTraceByShortIdWithGrafanasMilliseconds() {
    JsonNode trace =
        one.get("/api/traces/AB?start=1700000000000&end=1700000001000").ok().at("/data/0");
    JsonNode root = named(trace, "checkout");
    assertThat(trace.get("traceID").asText()).isEqualTo(ID);
    assertThat(root.get("startTime").asLong()).isEqualTo(NOW_US);
    assertThat(root.get("duration").asLong()).isEqualTo(10_000);
    assertThat(trace.at("/processes/" + root.get("processID").asText() + "/serviceName").asText())
        .isEqualTo(SHOP);
    assertThat(tags(root))
        .containsEntry("cached", "bool true")
        .containsEntry("ratio", "float64 2.0")
        .containsEntry("nan", "string \"NaN\"")
        .containsEntry("big", "int64 \"9223372036854775807\"")
        .containsEntry("span.kind", "string \"server\"")
        .containsEntry("tt.uncertainty_ns", "int64 218")
        .containsEntry("tt.critical_path", "bool true")
        .doesNotContainKey("error");
    assertThat(root.at("/logs/0/timestamp").asLong()).isEqualTo(NOW_US + 5);
    assertThat(root.at("/logs/0/fields/0/value").asText()).isEqualTo("retry");
    assertThat(root.get("references").findValuesAsText("refType")).containsExactly("FOLLOWS_FROM");
    JsonNode query = named(trace, "query");
    assertThat(query.at("/references/0/refType").asText()).isEqualTo("CHILD_OF");
    assertThat(query.at("/references/0/spanID")).isEqualTo(root.get("spanID"));
    assertThat(tags(query))
        .containsEntry("error", "bool true")
        .containsEntry("otel.status_description", "string \"no\"")
        .containsEntry("tt.clk_quality", "string \"UNKNOWN\"")
        .containsEntry("tt.critical_path", "bool true")
        .doesNotContainKey("tt.uncertainty_ns");
    assertThat(tags(named(trace, "audit"))).containsEntry("tt.critical_path", "bool false");
  }

  @Test
  void timesAreRecordedOnesUnlessCorrectedAreAskedFor() {
    assertThat(lagUs("")).isEqualTo(-4_999_000);
    assertThat(lagUs("?time=corrected")).isBetween(0L, 2000L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          service=db&operation=&lookback=1h&limit=1500&maxDuration= | ab
          service=unknown_service                                   | 5
          tags={"error":"true"}                                     | ab
          service=db&tags={"error":"false"}                         |
          tag=span.kind:server&tag=cached:true                      | ab
          tags={"tt.preempted_by":"2"}                              |
          minDuration=9ms500us                                      | ab
          minDuration=10ms1us                                       |
          maxDuration=.5ms                                          | 5
          operation=checkout&start=1700000000000000&end=1700000000000000 | ab
          operation=checkout&start=1700000000000001&end=9999999999999999 |
          service=secret                                            |
          traceID=5&traceID=404                                     | 5
          """)
  void searches(String parameters, String expected) {
    String query = parameters.replace("{", "%7B").replace("}", "%7D").replace("\"", "%22");
    List<String> found = new ArrayList<>();
    one.get("/api/traces?" + query)
        .ok()
        .get("data")
        .forEach(trace -> found.add(trace.get("traceID").asText().replaceFirst("^0+", "")));
    assertThat(found).isEqualTo(expected == null ? List.of() : List.of(expected));
  }

  @Test
  void dependenciesAreAskedForInMilliseconds() {
    assertThat(one.get("/api/dependencies?endTs=1700000000000&lookback=6000").ok().get("data"))
        .hasToString("[{\"parent\":\"c++ shop/eu\",\"child\":\"db\",\"callCount\":1}]");
    assertThat(one.get("/api/dependencies?endTs=1700000000000&lookback=4000").ok().get("data"))
        .isEmpty();
  }

  @Test
  void version3HasNothingThatGrafanaCannotDecode() {
    JsonNode result =
        one.get("/api/v3/traces/ab?start_time=2020-01-01T00:00:00+02:00").ok().get("result");
    assertThat(result.findValues("value").stream().flatMap(value -> value.properties().stream()))
        .isNotEmpty()
        .allMatch(member -> member.getValue().isTextual());
    assertThat(result.toString())
        .contains("{\"key\":\"cached\",\"value\":{\"stringValue\":\"true\"}}")
        .contains("\"startTimeUnixNano\":\"" + Otlp.NOW_NS + "\"")
        .contains("\"status\":{\"code\":2,\"message\":\"no\"}");
    assertThat(one.get("/api/v3/traces/ab?typed=true").text())
        .contains("{\"boolValue\":true}", "{\"doubleValue\":2.0}");
  }

  @Test
  void version3SearchesUnderBothSpellings() {
    for (String service : List.of("query.serviceName=db", "query.service_name=db")) {
      assertThat(one.get("/api/v3/traces?" + service).ok().findValues("startTimeUnixNano"))
          .hasSize(3);
    }
    assertThat(one.get("/api/v3/traces?query.startTimeMin=2024-01-01T00:00:00Z").status())
        .isEqualTo(404);
    JsonNode summary =
        one.get("/api/v3/trace-summaries?query.serviceName=db").ok().at("/summaries/0");
    assertThat(summary.toString().replace('"', '\''))
        .isEqualTo(
            "{'traceId':'%s','rootServiceName':'c++ shop/eu','rootOperationName':'checkout','minStartTimeUnixNano':'1699999995001000000','maxEndTimeUnixNano':'1700000000010000000','spanCount':3,'errorSpanCount':1,'orphanSpanCount':0,'services':[{'name':'c++ shop/eu','spanCount':2,'errorSpanCount':0},{'name':'db','spanCount':1,'errorSpanCount':1}]}",
            ID);
    assertThat(
            one.get("/api/v3/trace-summaries?query.serviceName=unknown_service")
                .ok()
                .at("/summaries/0/orphanSpanCount"))
        .hasToString("1");
  }

  @Test
  void errorsHaveJaegersForm() {
    assertThat(one.get("/api/traces/404").json().at("/errors/0/code").asInt()).isEqualTo(404);
    assertThat(one.get("/api/v3/traces/xyz").json().at("/error/httpCode").asInt()).isEqualTo(400);
    for (String bad : List.of("tags=error", "tag=error", "minDuration=5", "start=x", "limit=-1")) {
      Client.Answer answer = one.get("/api/traces?" + bad);
      assertThat(answer.status()).as(bad).isEqualTo(400);
      assertThat(answer.json().at("/errors/0/msg").asText()).startsWith(bad.split("=", -1)[0]);
    }
  }

  @Test
  void aTenantSeesOnlyItsOwnAndNeverWhoPreemptedIt() {
    for (String path :
        List.of("/api/traces", "/api/traces/ab", "/api/v3/traces", "/api/v3/traces/ab")) {
      assertThat(one.get(path).text()).contains("checkout").doesNotContain("hidden", "preempted");
      assertThat(one.as("two").get(path).text()).contains("hidden").doesNotContain("checkout");
    }
    assertThat(one.as("two").get("/api/traces/5").status()).isEqualTo(404);
    assertThat(one.get("/api/v1/traces/ab/perfetto").text())
        .contains("cached")
        .doesNotContain("preempted_by");
    assertThat(one.as("op").get("/api/traces/ab").status()).isEqualTo(409);
    assertThat(one.as("op").get("/api/traces/ab?tenant=1").text()).contains("tt.preempted_by");
  }

  @Test
  void aTraceThatIsCutSaysSo() {
    Client two = one.as("two");
    two.export(Otlp.trace(0x51, 2001));
    String fifty =
        IntStream.range(0x51, 0x51 + 50)
            .mapToObj(id -> "traceID=" + Integer.toHexString(id))
            .collect(Collectors.joining("&"));
    JsonNode answer = two.get("/api/traces?" + fifty).ok();
    assertThat(answer.at("/data/0/spans")).hasSize(2000);
    assertThat(answer.at("/data/0/spans/0/warnings/0").asText())
        .startsWith("only the first 2000 of this trace's 2001 spans");
    assertThat(answer.get("errors")).hasSize(49);
  }

  @Test
  void aSearchAnalysesItsFirstTwentyResultsOrAllIfCorrected() {
    Client operator = one.as("op");
    operator.export(
        Otlp.request(
            IntStream.range(0x100, 0x100 + 21)
                .mapToObj(id -> Otlp.span(id, 1))
                .toArray(Span.Builder[]::new)));
    assertThat(operator.get("/api/traces?tenant=0").ok().findValuesAsText("key"))
        .filteredOn("tt.critical_path"::equals)
        .hasSize(20);
    assertThat(operator.get("/api/traces?tenant=0&time=corrected").ok().findValuesAsText("key"))
        .filteredOn("tt.critical_path"::equals)
        .hasSize(21);
  }

  private long lagUs(String query) {
    JsonNode trace = one.get("/api/traces/ab" + query).ok().at("/data/0");
    return named(trace, "query").get("startTime").asLong()
        - named(trace, "checkout").get("startTime").asLong();
  }

  private static JsonNode named(JsonNode trace, String name) {
    return trace.findParents("operationName").stream()
        .filter(span -> span.get("operationName").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }

  private static Map<String, String> tags(JsonNode span) {
    Map<String, String> tags = new HashMap<>();
    span.get("tags")
        .forEach(
            tag ->
                tags.put(
                    tag.get("key").asText(), tag.get("type").asText() + " " + tag.get("value")));
    return tags;
  }

  private static Span.Builder span(long id, long parent, String name, long startUs, long endUs) {
    Span.Builder span =
        Otlp.span(0xab, id)
            .setName(name)
            .setStartTimeUnixNano(Otlp.NOW_NS + startUs * 1000)
            .setEndTimeUnixNano(Otlp.NOW_NS + endUs * 1000);
    return parent == 0 ? span : span.setParentSpanId(OtlpIds.of(parent));
  }

  private static void send(Client client, String service, String host, Span.Builder... spans) {
    List<KeyValue> resource =
        List.of(Attributes.of("service.name", service), Attributes.of("host.name", host));
    assertThat(client.export(Otlp.request(resource, spans)).status()).isEqualTo(200);
  }

  private static String escape(String text) {
    return URLEncoder.encode(text, UTF_8);
  }
}
