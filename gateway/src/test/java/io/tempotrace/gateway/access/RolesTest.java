package io.tempotrace.gateway.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.RawGrpc;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class RolesTest extends GatewayFixture {
  static final String TOKENS =
      """
      operator_token: op
      network_token: net
      agent_token: agent
      tenants: [{id: 1, name: search, token: one}, {id: 2, token: two}]
      """;

  /** Who, beside the operator, may call each route. A route that is not here fails the test. */
  private static final String MAY_CALL =
      """
      GET /: everyone
      GET /assets/:name: everyone
      GET /api/v1/whoami: one net
      GET /api/v1/openapi.json: one net agent
      POST /api/v1/import: one
      GET /api/v1/traces/:id/timeline: one
      GET /healthz: everyone
      GET /readyz: everyone
      GET /metrics: one
      POST /v1/traces: one
      POST /v1/metrics: one
      GET /api/v1/metrics/targets: op
      GET /api/v1/traces: one
      GET /api/v1/traces/:id: one
      GET /api/v1/traces/:id/analysis: one
      GET /api/v1/traces/:id/order: one
      GET /api/v1/traces/:id/edges: one
      POST /api/v1/traces/:id/what-if: one
      GET /api/v1/stitch/traces/:id: one
      GET /api/v1/stitch/boundaries: one
      GET /api/v1/traces/:id/perfetto: one
      GET /api/services: one
      GET /api/services/:service/operations: one
      GET /api/operations: one
      GET /api/traces: one
      GET /api/traces/:id: one
      GET /api/dependencies: one
      GET /api/v3/services: one
      GET /api/v3/operations: one
      GET /api/v3/traces: one
      GET /api/v3/traces/:id: one
      GET /api/v3/trace-summaries: one
      GET /api/v1/jobs: one
      GET /api/v1/jobs/:job: one
      POST /api/v1/sql: one
      GET /api/v1/sampling: one
      PUT /api/v1/incidents/:id/label: one
      DELETE /api/v1/incidents/:id/label: one
      GET /api/v1/models: one
      POST /api/v1/models/train: one
      POST /api/v1/models/evaluate: one
      POST /api/v1/models/rollback: one
      GET /api/v1/udp/senders: one
      GET /api/v1/p4/switches: net
      GET /api/v1/p4/switches/:name/entries: net
      POST /api/v1/p4/load: net
      POST /api/v1/p4/entries: net
      GET /api/v1/policies/:tenant: one
      PUT /api/v1/policies/:tenant: one
      DELETE /api/v1/policies/:tenant: one
      GET /api/v1/clocks: one
      GET /api/v1/clocks/bound: one
      GET /api/v1/clocks/samples: one
      POST /api/v1/clocks/samples: agent
      GET /api/v1/fabric: net
      GET /api/v1/fabric/reports: net
      POST /api/v1/fabric/captures: net
      GET /api/v1/fabric/paths: net
      DELETE /api/v1/tenants/:tenant: nobody
      """;

  @Test
  void everyRouteWithEachRoleAndWithNone() {
    start(TOKENS);
    Map<String, String> mayCall =
        MAY_CALL
            .lines()
            .map(line -> line.split(": ", -1))
            .collect(Collectors.toMap(parts -> parts[0], parts -> parts[1]));
    assertThat(gateway.routes()).containsExactlyInAnyOrderElementsOf(mayCall.keySet());

    for (String route : gateway.routes()) {
      String[] parts =
          route
              .replace(":tenant", "1")
              .replaceAll(":\\w+", new TraceId(0, 1).toString())
              .split(" ", -1);
      for (String token : Arrays.asList(null, "wrong", "on", "op", "one", "net", "agent")) {
        Client.Answer answer = client.as(token).call(parts[0], parts[1], new byte[0]);
        String who = mayCall.get(route);
        if (who.equals("everyone")
            || "op".equals(token)
            || Arrays.asList(who.split(" ")).contains(token)) {
          assertThat(answer.status()).as(route + " as " + token).isNotIn(401, 403).isLessThan(500);
        } else if (Arrays.asList("one", "net", "agent").contains(token)) {
          assertThat(answer.status()).as(route + " as " + token).isEqualTo(403);
        } else {
          assertThat(answer.status()).as(route + " as " + token).isEqualTo(401);
          assertThat(answer.headers().firstValue("www-authenticate")).hasValue("Bearer");
        }
      }
    }
  }

  @Test
  void otherSpellingsOfAPathAreJudgedAsWhatTheyReach() {
    start(TOKENS);
    for (String path :
        List.of(
            "/healthz/../metrics",
            "/healthz/%2e%2e/metrics",
            "//metrics",
            "/%6detrics",
            "/nothing")) {
      assertThat(client.get(path).status()).as(path).isEqualTo(401);
    }
    assertThat(client.as("one").call("POST", "/api/v1/sql/../clocks/samples", new byte[0]).status())
        .isEqualTo(403);
    assertThat(client.get("/metrics", "authorization", "bearer  op").status()).isEqualTo(200);
    assertThat(
            client.get("/metrics", "authorization", "Basic op").json().at("/error/code").asText())
        .isEqualTo("unauthenticated");
  }

  @Test
  void grpcTakesTheSameTokens() {
    start(TOKENS);
    ManagedChannel channel =
        ManagedChannelBuilder.forAddress("127.0.0.1", gateway.grpcPort()).usePlaintext().build();
    try {
      assertThatThrownBy(() -> RawGrpc.call(channel, RawGrpc.EXPORT, Otlp.trace(1, 5000), null))
          .hasMessageStartingWith("UNAUTHENTICATED");
      assertThatThrownBy(
              () ->
                  RawGrpc.call(
                      channel,
                      RawGrpc.EXPORT,
                      Otlp.trace(1, 1),
                      null,
                      "authorization",
                      "Bearer net"))
          .hasMessageStartingWith("PERMISSION_DENIED");
      RawGrpc.call(channel, RawGrpc.EXPORT, Otlp.trace(1, 1), null, "authorization", "Bearer two");
    } finally {
      channel.shutdownNow();
    }
    assertThat(client.as("op").rows("SELECT tenant FROM spans")).isEqualTo("[[2]]");
  }

  @Test
  void commandsSendAToken() throws IOException {
    start(TOKENS);
    Path spans =
        Files.writeString(
            data.resolve("spans.json"),
            "[{\"traceId\": \"0000000000000001\", \"id\": \"0000000000000001\", \"timestamp\": 1700000000000000, \"duration\": 5}]");
    Path token = Files.writeString(data.resolve("token"), "\uFEFFone\r\n");

    assertThat(Run.of("import", spans, "--url", client.url()).err()).contains("TEMPOTRACE_TOKEN");
    assertThat(Run.of("import", spans, "--url", client.url(), "--token", "agent").err())
        .contains("403", "agent may not");
    assertThat(Run.of("import", spans, "--url", client.url(), "--token-file", token).exitCode())
        .isZero();
    assertThat(
            Run.of(
                    "sql",
                    "SELECT DISTINCT tenant FROM spans",
                    "--format",
                    "csv",
                    "--url",
                    client.url(),
                    "--token",
                    "op")
                .out())
        .isEqualToNormalizingNewlines("tenant\n1\n");
  }

  @Test
  void withNoTokensAWebPageCannotDriveIt() throws IOException {
    start("allowed_hosts: [Traces.example]");
    String own = "127.0.0.1:" + gateway.httpPort();

    for (String host : List.of(own, "localhost:1", "[::1]:4318", "traces.example")) {
      assertThat(status("Host: " + host)).as(host).isEqualTo(200);
    }
    assertThat(status("Host: " + own + "\r\nOrigin: http://" + own)).isEqualTo(200);
    assertThat(
            status("Host: " + own + "\r\nSec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: document"))
        .isEqualTo(200);
    for (String headers :
        List.of(
            "Host: rebound.example",
            "Host: localhost.rebound.example",
            "Host: 127.0.0.1.rebound.example",
            "Host: " + own + "\r\nOrigin: https://page.example",
            "Host: " + own + "\r\nOrigin: http://127.0.0.1:1",
            "Host: " + own + "\r\nOrigin: null",
            "Host: " + own + "\r\nSec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: image")) {
      assertThat(status(headers)).as(headers).isEqualTo(403);
    }
    assertThat(client.sql("SELECT 1", "origin", "https://page.example").status()).isEqualTo(403);
  }

  @Test
  void beyondLoopbackNeedsTokensOrInsecure() {
    Endpoints closed = new Endpoints("0.0.0.0", Endpoints.OFF, Endpoints.OFF);
    assertThatThrownBy(() -> Gateway.start(data, GatewayConfig.DEFAULT, closed, false))
        .hasMessageContaining("--insecure");

    Gateway.start(data, GatewayConfig.of(YamlValue.parse(TOKENS)), closed, false).close();
    Gateway.start(data, GatewayConfig.DEFAULT, new Endpoints("0.0.0.0", 0, 0, 0, 0, true), false)
        .close();
  }

  private int status(String headers) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), gateway.httpPort())) {
      socket
          .getOutputStream()
          .write(("GET /api/v1/clocks HTTP/1.1\r\n" + headers + "\r\n\r\n").getBytes(UTF_8));
      return Integer.parseInt(
          new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9));
    }
  }
}
