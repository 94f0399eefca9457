package io.tempotrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URLEncoder;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ApiTest extends GatewayFixture {
  private static final String TRACE = "/api/v1/traces/00000000000000000000000000000001";

  @BeforeEach
  void startDefault() {
    start("");
  }

  @Test
  void nanosecondsStayExactAndSpansHaveTheViewsColumns() {
    client.export(
        Otlp.request(
            Otlp.span(1, 1, Attributes.of("big", Long.MAX_VALUE), Attributes.of("small", 5)),
            Otlp.span(1, 2)));

    JsonNode open = client.get(TRACE).ok();

    assertThat(open.get("spans").findValuesAsText("start_ns"))
        .containsExactly("1700000000000000001", "1700000000000000002");
    assertThat(open.at("/spans/0/attributes"))
        .hasToString("{\"big\":\"9223372036854775807\",\"small\":5}");
    assertThat(client.rows("SELECT start_ns, duration_ns FROM spans ORDER BY 1"))
        .isEqualTo("[['1700000000000000001',1000],['1700000000000000002',1000]]");
    assertThat(client.get(TRACE).ok()).as("once sealed").isEqualTo(open);
    assertThat(open.at("/spans/0").fieldNames())
        .toIterable()
        .containsExactlyInAnyOrderElementsOf(
            client
                .sql("SELECT * EXCLUDE (start_time) FROM spans")
                .ok()
                .get("columns")
                .findValuesAsText("name"));
  }

  @Test
  void openSpanIsRunningUntilItsFinishedCopyComesInEitherOrder() {
    byte[] open =
        Otlp.request(
            Otlp.span(1, 1, Attributes.of("tt.open", true)).clearEndTimeUnixNano(),
            Otlp.span(1, 2, Attributes.of("tt.open", true)));
    client.export(Otlp.request(Otlp.span(1, 2)));
    client.export(open);
    assertThat(client.rows("SELECT open, duration_ns FROM spans ORDER BY span_id"))
        .isEqualTo("[[true,0],[false,1000]]");
    assertThat(client.get(TRACE + "/analysis").ok().get("partial").asBoolean()).isTrue();

    client.export(Otlp.request(Otlp.span(1, 1)));

    assertThat(client.get(TRACE).ok().get("spans").findValuesAsText("open"))
        .containsExactly("false", "false");
    assertThat(client.get(TRACE + "/analysis").ok().get("partial").asBoolean()).isFalse();
    assertThat(client.count()).isEqualTo(2);
  }

  @Test
  void lateParentRefreshesTheAnalysis() {
    client.export(Otlp.request(Otlp.span(1, 5).setParentSpanId(OtlpIds.of(1))));
    assertThat(client.get(TRACE + "/analysis").ok().at("/gaps/0/kind").asText())
        .isEqualTo("missing_parent");

    client.export(Otlp.request(Otlp.span(1, 1)));

    assertThat(client.get(TRACE + "/analysis").ok().get("gaps")).isEmpty();
  }

  @Test
  void tenantsThatShareATraceIdMustBeToldApart() {
    client.export(
        Otlp.request(List.of(Attributes.of("tt.tenant", 3)), Otlp.span(1, 1), Otlp.span(1, 2)));
    client.export(Otlp.trace(1, 1));

    assertThat(client.get(TRACE).status()).isEqualTo(409);
    assertThat(client.get(TRACE + "?tenant=3").ok().get("span_count").asInt()).isEqualTo(2);
    assertThat(client.get(TRACE + "?tenant=4").status()).isEqualTo(404);
    assertThat(client.rows("SELECT tenant, count(*) FROM spans GROUP BY 1 ORDER BY 1"))
        .isEqualTo("[[0,1],[3,2]]");
  }

  @Test
  void searchFiltersAndGivesTheNewestFirst() {
    for (int trace = 1; trace <= 5; trace++) {
      var span =
          Otlp.span(
                  trace,
                  trace,
                  Attributes.of("$a/b.c", trace == 2 ? "it's \"x\"" : "y"),
                  Attributes.of("n", trace))
              .setName(trace < 4 ? "read" : "write");
      client.export(
          Otlp.request(
              List.of(
                  Attributes.of("service.name", "s" + trace % 2),
                  Attributes.of("host.name", "h" + trace)),
              span.setEndTimeUnixNano(span.getStartTimeUnixNano() + trace * 1_000_000L)));
      client.count();
    }

    assertThat(found("limit=2")).containsExactly(5, 4);
    assertThat(found("service=s1&name=read")).containsExactly(3, 1);
    assertThat(found("node=h4")).containsExactly(4);
    assertThat(found("min_duration=2ms&max_duration=3.5ms")).containsExactly(3, 2);
    assertThat(found("attribute=" + URLEncoder.encode("$a/b.c=it's \"x\"", UTF_8)))
        .containsExactly(2);
    assertThat(found("attribute=n=3&attribute=host.name=h3")).containsExactly(3);
    assertThat(found("from=2023-11-14T22:13:20.000000002Z&to=1700000000000000004"))
        .containsExactly(3, 2);
    assertThat(found("service=%27%20OR%201=1--")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "/api/v1/traces/ff,404,not_found",
    "/api/v1/traces/ff/analysis,404,not_found",
    "/api/v1/traces/xyz,400,bad_request",
    "/api/v1/traces/1?page_token=x,400,bad_request",
    "/api/v1/traces?servce=a,400,bad_request",
    "/api/v1/traces?min_duration=5,400,bad_request",
    "/nowhere,404,not_found",
    "/api/v1/sql,405,method_not_allowed"
  })
  void errorsHaveACodeAndAMessage(String path, int status, String code) {
    Client.Answer answer = client.get(path);

    assertThat(answer.status()).isEqualTo(status);
    assertThat(answer.json().at("/error/code").asText()).isEqualTo(code);
    assertThat(answer.json().at("/error/message").asText()).isNotEmpty();
  }

  @Test
  void badSqlRequestsAreRefused() {
    assertThat(client.sql("DELETE FROM spans").json().at("/error/code").asText())
        .isEqualTo("forbidden_sql");
    assertThat(client.call("POST", "/api/v1/sql", "SELECT 1".getBytes(UTF_8)).status())
        .isEqualTo(400);
    assertThat(client.call("POST", "/api/v1/sql", new byte[2 << 20]).status()).isEqualTo(413);
    assertThat(client.sql("SELECT " + "(".repeat(20_000) + "1" + ")".repeat(20_000)).status())
        .isIn(200, 400, 422);
  }

  @Test
  void csvKeepsTextAsText() {
    assertThat(
            client
                .sql(
                    "SELECT '=1+1' AS a, -5 AS b, 'x,\"y\"' AS c, NULL AS d, '' AS e, [1, 2] AS f",
                    "accept",
                    "text/csv")
                .text())
        .isEqualTo("a,b,c,d,e,f\r\n'=1+1,-5,\"x,\"\"y\"\"\",,\"\",\"[1,2]\"\r\n");
  }

  @Test
  @Timeout(180)
  void twoHundredParallelQueriesWithCancelAndShutdownDuringIngest() throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(50);
    byte[] endless =
        "{\"sql\": \"SELECT sum(hash(range)) FROM range(1000000000000)\"}".getBytes(UTF_8);
    for (int i = 0; i < 6; i++) {
      try (Socket leaver = new Socket(InetAddress.getLoopbackAddress(), gateway.httpPort())) {
        leaver
            .getOutputStream()
            .write(
                ("POST /api/v1/sql HTTP/1.1\r\nHost: localhost\r\nContent-Length: "
                        + endless.length
                        + "\r\n\r\n"
                        + new String(endless, UTF_8))
                    .getBytes(UTF_8));
        client.get("/metrics");
      }
    }
    List<Callable<Boolean>> calls =
        IntStream.rangeClosed(1, 200)
            .<Callable<Boolean>>mapToObj(
                trace ->
                    () ->
                        client.export(Otlp.trace(trace, 5)).status() == 200
                            && client
                                .rows(
                                    "SELECT count(*) FROM spans WHERE trace_id = '"
                                        + new TraceId(0, trace)
                                        + "'")
                                .equals("[[5]]"))
            .toList();
    for (var call : pool.invokeAll(calls)) {
      assertThat(call.get()).isTrue();
    }
    var running = pool.submit(() -> client.call("POST", "/api/v1/sql", endless).status());
    client.count();

    start("");

    assertThat(catchThrowable(() -> assertThat(running.get()).isEqualTo(503)))
        .satisfiesAnyOf(
            none -> assertThat(none).isNull(),
            cut -> assertThat(cut).isInstanceOf(ExecutionException.class));
    assertThat(client.count()).isEqualTo(1000);
    pool.shutdown();
  }

  private List<Integer> found(String query) {
    return client.get("/api/v1/traces?" + query).ok().findValuesAsText("trace_id").stream()
        .map(id -> (int) TraceId.parse(id).low())
        .toList();
  }
}
