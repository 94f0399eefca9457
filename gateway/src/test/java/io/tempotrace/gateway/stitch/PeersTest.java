package io.tempotrace.gateway.stitch;

import static io.tempotrace.gateway.stitch.Halves.entry;
import static io.tempotrace.gateway.stitch.Halves.exit;
import static io.tempotrace.gateway.stitch.Halves.id;
import static io.tempotrace.gateway.stitch.Halves.in;
import static io.tempotrace.gateway.stitch.Halves.span;
import static io.tempotrace.gateway.stitch.Halves.texts;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.ServeProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Two gateways in this process, and peers that misbehave. */
class PeersTest extends GatewayFixture {
  private static final String TOKENS =
      "operator_token: op\ntenants: [{id: 1, token: one}, {id: 2, token: two}]\n";

  @Test
  void eitherSideAnswersWithOneTraceUnderTheCallersTenant() throws IOException {
    int port = ServeProcess.freePort();
    start(TOKENS + "dc: 1\npeers: [{dc: 2, url: 'http://127.0.0.1:" + port + "', token: op}]");
    try (Gateway other =
        Gateway.start(
            data.resolve("other"),
            GatewayConfig.of(
                YamlValue.parse(TOKENS + "dc: 2\npeers: [{dc: 1, url: '" + client.url() + "'}]")),
            new Endpoints("127.0.0.1", port, Endpoints.OFF),
            false)) {
      Client near = client.as("one");
      Client far = new Client("http://127.0.0.1:" + other.httpPort(), "one");
      near.export(in(1, exit(0xa, 0, 100, id("r"))));
      far.export(
          in(
              2,
              entry(0xb, 3, 97, id("r")),
              span(0xb, 7, 1, 10, 90, Attributes.of("tt.preempted_by", 2))));
      far.as("two").export(in(2, entry(0xc, 3, 97, id("r")), span(0xa, 9, 1, 5, 6)));

      for (boolean sealed : new boolean[] {false, true}) {
        if (sealed) {
          assertThat(near.count() + far.count()).isEqualTo(3);
        }
        JsonNode expected = near.get("/api/v1/traces/a/analysis").ok();
        assertThat(texts(expected.get("critical_path"), "name", "kind", "node", "duration_ns"))
            .containsExactly(
                "WAN dc1 -> dc2 transfer edge@dc1 3000000",
                "op work edge@dc2 7000000",
                "op work edge@dc2 80000000",
                "op work edge@dc2 7000000",
                "WAN dc2 -> dc1 transfer edge@dc1 3000000");
        assertThat(texts(expected.get("crossings"), "inferred", "joined_by"))
            .containsExactly("true request_id");
        assertThat(expected.get("partial").asBoolean()).isFalse();
        for (Client side : List.of(near, far)) {
          for (String path : List.of("/api/v1/traces/a", "/api/v1/traces/b")) {
            assertThat(side.get(path + "/analysis").ok().get("critical_path"))
                .isEqualTo(expected.get("critical_path"));
            assertThat(side.get(path + "/edges").ok().get("edge_count").asInt()).isEqualTo(2);
            assertThat(side.get(path).text())
                .contains("\"tt.join\":\"inferred\"")
                .doesNotContain("preempted_by");
            assertThat(pagedParents(side, path))
                .hasSize(3)
                .containsOnlyOnce("null")
                .doesNotHaveDuplicates();
          }
        }
      }
      assertThat(near.as("op").get("/api/v1/traces/b").text()).contains("preempted_by");
      assertThat(far.get("/api/v1/stitch/traces/b").text())
          .contains("DC_BOUNDARY")
          .doesNotContain("preempted_by");
      assertThat(far.get("/api/v1/stitch/traces/c").ok().get("spans")).isEmpty();
      assertThat(far.get("/api/v1/stitch/traces/c?tenant=2").status()).isEqualTo(403);
      assertThat(near.as("two").get("/api/v1/traces/b").status()).isEqualTo(404);
      assertThat(near.get("/api/v1/traces/a?peers=none").ok().get("span_count").asInt())
          .isEqualTo(1);
      assertThat(far.rows("SELECT count(parent_span_id) FROM spans")).isEqualTo("[[1]]");
    }
  }

  @Test
  void aPeerThatMisbehavesIsNamedAndBringsNothingForeign() throws IOException {
    AtomicReference<String> answer = new AtomicReference<>("");
    List<String> asked = new CopyOnWriteArrayList<>();
    var peer =
        com.sun.net.httpserver.HttpServer.create(
            new java.net.InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    peer.createContext(
        "/",
        exchange -> {
          asked.add(exchange.getRequestURI().getPath());
          byte[] body = answer.get().getBytes(UTF_8);
          if (!answer.get().equals("silence")) {
            exchange.getResponseHeaders().add("location", "/elsewhere");
            exchange.sendResponseHeaders(answer.get().equals("redirect") ? 302 : 200, body.length);
            exchange.getResponseBody().write(body);
            exchange.close();
          }
        });
    peer.start();
    try {
      start(
          "dc: 1\nstitch: {timeout: 1s, max_size: 4KiB}\npeers: [{dc: 2, url: 'http://127.0.0.1:"
              + peer.getAddress().getPort()
              + "'}]");
      client.export(in(1, exit(0xa, 0, 100), span(0xd, 1, 0, 0, 5)));
      assertThat(client.get("/api/v1/traces/d/analysis").ok().get("partial").asBoolean()).isFalse();
      client.get("/api/v1/traces/d").ok();
      assertThat(asked).isEmpty();

      String spans = "{\"version\":1,\"complete\":true,\"tenants\":[0],\"spans\":[%s]}";
      answer.set(
          spans.formatted(
              "{\"trace_low\":10,\"span_id\":5,\"tenant\":3},{\"trace_low\":11,\"span_id\":6},{\"trace_low\":10,\"span_id\":7}"));
      assertThat(client.get("/api/v1/traces/a").ok().get("span_count").asInt()).isEqualTo(2);
      for (List<String> trial :
          List.of(
              List.of("redirect", "status 302"),
              List.of("<html>", "not that of"),
              List.of(
                  spans.formatted("{\"trace_low\":10,\"span_id\":7,\"attributes\":\"{},1\"}"),
                  "not that of"),
              List.of("x".repeat(5000), "max_size"),
              List.of("silence", "no answer within 1000 ms"))) {
        answer.set(trial.get(0));
        JsonNode analysis = client.get("/api/v1/traces/a/analysis").ok();
        assertThat(analysis.get("partial").asBoolean()).isTrue();
        assertThat(analysis.at("/gaps/0/summary").asText()).contains("data centre 2", trial.get(1));
      }
      assertThat(asked).doesNotContain("/elsewhere");
    } finally {
      peer.stop(0);
    }
  }

  @Test
  void aPeerThatIsDownGivesAPartialTrace() throws IOException {
    start("dc: 1\npeers: [{dc: 2, url: 'http://127.0.0.1:" + ServeProcess.freePort() + "'}]");
    client.export(in(1, exit(0xa, 0, 100)));

    JsonNode trace = client.get("/api/v1/traces/a").ok();
    assertThat(trace.get("partial").asBoolean()).isTrue();
    assertThat(trace.at("/gaps/0/summary").asText())
        .contains("data centre 2", "cannot be connected to");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "{dc: 2}|needs dc and url",
        "{dc: 16, url: 'http://a'}|0 to 15",
        "{dc: 2, url: 'a:4318'}|http or https URL",
        "{dc: 2, url: 'http://a?b'}|no query",
        "{dc: 2, url: 'http://a', tls: {ca: x}}|needs an https url"
      })
  void aWrongPeerStopsTheStart(String peer, String cause) {
    assertThatThrownBy(() -> GatewayConfig.of(YamlValue.parse("peers: [" + peer + "]")))
        .hasMessageContaining(cause);
  }

  private static List<String> pagedParents(Client side, String path) {
    List<String> parents = new ArrayList<>();
    for (String token = ""; token != null; ) {
      JsonNode page = side.get(path + "?limit=1" + token).ok();
      parents.addAll(texts(page.get("spans"), "parent_span_id"));
      token =
          page.hasNonNull("next_page_token")
              ? "&page_token=" + page.get("next_page_token").asText()
              : null;
    }
    return parents;
  }
}
