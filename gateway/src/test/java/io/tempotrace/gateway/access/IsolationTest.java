package io.tempotrace.gateway.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.opentelemetry.proto.common.v1.AnyValue;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.common.v1.KeyValueList;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.sketch.Participants;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.policy.PolicyYaml;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class IsolationTest extends GatewayFixture {
  private static final String TRACE = "/api/v1/traces/" + new TraceId(0, 1);

  private Client operator;
  private Client one;
  private Client two;

  private void startShared(String more) {
    start(RolesTest.TOKENS + more);
    operator = client.as("op");
    one = client.as("one");
    two = client.as("two");
  }

  /** Each span names another tenant's as parent, by link, by collective id and by its sketch. */
  @Test
  void sixteenThousandCrossTenantRelationsGiveNoEdge() {
    start(
        IntStream.range(0, 16)
            .mapToObj(t -> "{id: %d, token: t%1$d}".formatted(t))
            .collect(Collectors.joining(", ", "tenants: [", "]")));
    for (int tenant = 0; tenant < 16; tenant++) {
      int own = tenant;
      Span.Builder[] spans =
          IntStream.range(0, 1000)
              .mapToObj(i -> related(own, i, (own + 1 + i % 15) % 16))
              .toArray(Span.Builder[]::new);
      assertThat(
              client
                  .as("t" + tenant)
                  .export(Otlp.request(List.of(Attributes.of("host.name", "h" + tenant)), spans))
                  .text())
          .isEmpty();
    }

    for (int tenant = 0; tenant < 16; tenant++) {
      Client own = client.as("t" + tenant);
      assertThat(own.get(TRACE).ok().get("span_count").asInt()).isEqualTo(1000);
      assertThat(own.get(TRACE + "/edges").ok().get("edge_count").asInt()).isZero();
      assertThat(own.get(TRACE + "/analysis").ok().findValuesAsText("node"))
          .containsOnly("h" + tenant);
      assertThat(
              own.get(
                      TRACE
                          + "/order?a=%016x&b=%016x"
                              .formatted(id(tenant, 0), id((tenant + 1) % 16, 0)))
                  .status())
          .isEqualTo(404);
    }
    // The same relations do give edges inside one tenant.
    client.as("t0").export(Otlp.request(related(0, 1000, 0).setParentSpanId(OtlpIds.of(id(0, 1)))));
    assertThat(client.as("t0").get(TRACE + "/edges").ok().get("edge_count").asInt()).isPositive();
  }

  @Test
  void anotherTenantsTraceIsNotThere() {
    startShared("analysis: {settle: 100ms}");
    one.export(Otlp.request(List.of(Attributes.of("service.name", "secret")), Otlp.span(1, 1)));
    await().until(() -> one.get("/api/v1/jobs/secret").status() == 200);

    for (String path :
        List.of(
            TRACE,
            TRACE + "?tenant=1",
            TRACE + "/analysis",
            TRACE + "/edges",
            "/api/v1/jobs/secret")) {
      assertThat(two.get(path).status()).as(path).isEqualTo(404);
    }
    assertThat(two.get("/api/v1/traces").ok().get("traces")).isEmpty();
    assertThat(two.get("/api/v1/jobs").ok().get("jobs")).isEmpty();
    assertThat(two.get("/api/v1/traces?tenant=2&tenant=1").status()).isEqualTo(403);
    for (String view : List.of("spans", "analyses", "critical_path")) {
      assertThat(two.rows("SELECT count(*) FROM " + view)).isEqualTo("[[0]]");
      assertThat(one.rows("SELECT count(*) FROM " + view)).isEqualTo("[[1]]");
    }

    two.export(Otlp.trace(1, 3));
    assertThat(one.get(TRACE).ok().get("span_count").asInt()).isEqualTo(1);
    assertThat(operator.get(TRACE).status()).isEqualTo(409);
    assertThat(two.get("/metrics").text().lines().filter(line -> !line.startsWith("#")))
        .contains("tempotrace_spans_accepted_total{tenant=\"2\"} 3.0")
        .allMatch(line -> line.contains("tenant=\"2\""));
  }

  @Test
  void theTokenDecidesTheTenantAndAForeignHeaderIsRejected() throws IOException {
    startShared("");
    byte[] request =
        Otlp.request(
            List.of(Attributes.of("tt.tenant", 2)),
            Otlp.span(1, 1, Attributes.of("tt.ext", ext(1, 5))),
            Otlp.span(1, 2, Attributes.of("tt.ext", ext(2, 5))));

    var partial =
        ExportTraceServiceResponse.parseFrom(one.export(request).body()).getPartialSuccess();

    assertThat(partial.getRejectedSpans()).isEqualTo(1);
    assertThat(partial.getErrorMessage())
        .contains("was ignored: the token is of tenant 1", "claims tenant 2");
    assertThat(
            one.call(
                    "POST",
                    "/v1/traces",
                    Otlp.trace(2, 1),
                    "content-type",
                    "application/x-protobuf",
                    TtExt.HEADER_NAME,
                    ext(2, 1))
                .status())
        .isEqualTo(403);
    assertThat(
            one.call(
                    "POST",
                    "/v1/traces?tenant=2",
                    Otlp.trace(2, 1),
                    "content-type",
                    "application/x-protobuf")
                .status())
        .isEqualTo(403);
    assertThat(operator.rows("SELECT tenant, lamport FROM spans")).isEqualTo("[[1,5]]");
    assertThat(one.get("/metrics").text())
        .contains("tempotrace_foreign_headers_total{tenant=\"1\"} 2.0");
  }

  @Test
  void thePreemptingTenantReachesTheOperatorAlone() {
    startShared("");
    KeyValue by = Attributes.of("tt.preempted_by", 13_579);
    KeyValue kept = Attributes.of("k", "a,\"tt.preempted_by\":kept");
    KeyValue nested =
        Attributes.of(
            "tt.preempted_by",
            AnyValue.newBuilder()
                .setKvlistValue(KeyValueList.newBuilder().addValues(Attributes.of("id", 13_579))));
    one.export(
        Otlp.request(
            List.of(by),
            Otlp.span(1, 1, by),
            Otlp.span(1, 2, by, kept, by),
            Otlp.span(1, 3, kept, Attributes.of("tt.preempted_by", "13579"))
                .addEvents(Span.Event.newBuilder().addAttributes(by)),
            Otlp.span(1, 4, nested)));
    String search = "/api/v1/traces?attribute=tt.preempted_by%3D13579";

    assertThat(one.get(TRACE).ok().toString()).doesNotContain("13579").contains("kept");
    assertThat(one.rows("FROM spans")).doesNotContain("13579");
    assertThat(
            one.rows(
                "SELECT count(attributes->>'k'), count(attributes), count(events), count(resource) FROM spans"))
        .isEqualTo("[[2,3,1,4]]");
    assertThat(one.rows("SELECT count(*) FROM spans WHERE spans::VARCHAR LIKE '%13579%'"))
        .isEqualTo("[[0]]");
    assertThat(one.sql("SELECT stats(resource) FROM spans").status()).isEqualTo(400);
    assertThat(one.rows("DESCRIBE spans")).isEqualTo(operator.rows("DESCRIBE spans"));
    assertThat(one.get(search).ok().get("traces")).isEmpty();

    assertThat(operator.get(TRACE).text()).contains("\"tt.preempted_by\":13579");
    assertThat(operator.rows("SELECT count(attributes->>'tt.preempted_by') FROM spans"))
        .isEqualTo("[[4]]");
    assertThat(operator.get(search).ok().get("traces")).hasSize(1);
  }

  @Test
  void policiesAreATenantsOwnAndChangesAreAudited() {
    startShared("");
    byte[] cluster =
        PolicyYaml.write(1, ConfidencePolicy.DEFAULT)
            .replace("TENANT_ONLY", "CLUSTER")
            .getBytes(UTF_8);

    assertThat(two.get("/api/v1/policies/1").status()).isEqualTo(403);
    assertThat(one.call("PUT", "/api/v1/policies/1", cluster).text()).contains("only the operator");
    operator.call("PUT", "/api/v1/policies/1", cluster).ok();
    one.call("DELETE", "/api/v1/policies/1", new byte[0]).ok();
    startShared("");

    assertThat(
            operator.rows(
                "SELECT actor, address, action, target, detail LIKE '%CLUSTER%' FROM audit_log ORDER BY time_ns"))
        .isEqualTo(
            "[['operator','127.0.0.1','policy.set','tenant 1',true],['tenant 1','127.0.0.1','policy.delete','tenant 1',false]]");
    assertThat(one.sql("FROM audit_log").status()).isEqualTo(400);
  }

  @Test
  void aTenantOverItsQuotaIsToldToRetryAndOthersGoOn() {
    startShared("quota: {spans_per_second: 10}");
    assertThat(one.export(Otlp.trace(1, 5000)).status()).isEqualTo(200);

    Client.Answer refused = one.export(Otlp.trace(2, 1));

    assertThat(refused.status()).isEqualTo(429);
    assertThat(refused.headers().firstValue("retry-after")).isPresent();
    assertThat(two.export(Otlp.trace(2, 1)).status()).isEqualTo(200);
    assertThat(operator.count()).isEqualTo(5001);
  }

  @Test
  void oneTenantsEndlessQueriesLeaveRoomForAnother() {
    startShared("quota: {queries: 3}\nquery: {timeout: 1h}");
    List<CompletableFuture<Integer>> endless =
        IntStream.range(0, 4)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () ->
                            one.sql("SELECT sum(hash(range)) FROM range(1000000000000000)")
                                .status(),
                        task -> new Thread(task).start()))
            .toList();

    assertThat(CompletableFuture.anyOf(endless.toArray(CompletableFuture[]::new)).join())
        .isEqualTo(429);
    assertThat(two.rows("SELECT 1")).isEqualTo("[[1]]");
    assertThat(endless.stream().filter(CompletableFuture::isDone)).hasSize(1);
  }

  private static Span.Builder related(int tenant, int index, int other) {
    ByteString theirs = OtlpIds.of(id(other, index));
    return Otlp.span(
            1,
            id(tenant, index),
            Attributes.of("tt.ext", ext(tenant, id(tenant, index))),
            Attributes.of("tt.collective_id", "c" + index),
            Attributes.of("tt.op_type", "all_reduce"))
        .setParentSpanId(theirs)
        .addLinks(
            Span.Link.newBuilder()
                .setTraceId(OtlpIds.of(new TraceId(0, 1)))
                .setSpanId(theirs)
                .addAttributes(Attributes.of("tt.edge", "after")));
  }

  private static long id(int tenant, int index) {
    return 1 + 16L * index + tenant;
  }

  private static String ext(int tenant, long lamport) {
    return TtExtCodec.toText(
        new TtExt(tenant, 0, ClockClaim.NONE, lamport, Participants.sketch(0, 0, 0, "h"), false));
  }
}
