package io.tempotrace.gateway.fabric;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** From reports on the wire to the routes, the view and a tenant's finding. */
class FabricTest extends GatewayFixture {
  private static final String CONFIG =
      """
      operator_token: op
      network_token: net
      tenants: [{id: 1, token: one}]
      switches: [{name: leaf0, id: 1}, {name: leaf1, id: 2}, {name: spine0, id: 10}, {name: spine1, id: 11}]
      topology: '%s'
      """
          .formatted(SharedData.checkout().resolve("examples/topologies/leaf-spine.yaml"));
  private static final long SECOND_NS = 1_000_000_000;

  private int sequence;

  @Test
  void congestedPortIsNamedToEachAsFarAsTheyMayKnow() throws Exception {
    start(CONFIG, Endpoints.ANY);
    long nowNs = System.currentTimeMillis() * 1_000_000;
    for (int packet = 1; packet <= 5; packet++) {
      send(0, 4, 1, packet, 50_400);
      send(1, 5, 0, packet, 400);
      // Hosts that are not the tenant's, behind a longer queue.
      send(7, 3, 0, packet, 900_400);
    }
    JsonNode overview = awaitReports(45);

    assertThat(overview.get("congested"))
        .extracting(
            port ->
                port.get("switch").asText()
                    + " "
                    + port.get("port")
                    + " to "
                    + port.get("to").asText()
                    + " "
                    + port.get("queue_ns"))
        .containsExactly("leaf1 33 to spine0 900000", "leaf0 34 to spine1 50000");
    JsonNode paths =
        client.as("net").get("/api/v1/fabric/paths?source=h0&switch=spine1").ok().get("paths");
    assertThat(paths).hasSize(1);
    assertThat(paths.get(0).get("delay_ns").asLong()).isEqualTo(50_400 + 2 * 400 + 520);
    assertThat(client.as("net").get("/api/v1/fabric?window=5m").status()).isEqualTo(400);

    assertThat(client.as("one").export(transfers(nowNs)).status()).isEqualTo(200);
    Client.Answer analysis =
        client.as("one").get("/api/v1/traces/" + new TraceId(0, 1) + "/analysis");
    assertThat(analysis.ok().get("findings"))
        .extracting(finding -> finding.get("link").asText())
        .containsExactly("leaf0/port34");
    assertThat(analysis.ok().at("/findings/0/queue_ns").asLong()).isEqualTo(50_000);
    assertThat(analysis.text()).doesNotContain("10.0.0.", "leaf1", "port33");
    assertThat(client.as("one").sql("FROM path_delays").status()).isBetween(400, 404);

    stop();
    start(CONFIG);
    assertThat(
            client
                .as("op")
                .rows(
                    "SELECT path, max(delay_ns) FROM path_delays WHERE src_addr = '10.0.0.1' AND complete GROUP BY 1"))
        .contains("leaf0/port34 > spine1/port2 > leaf1/port1", "51720");
  }

  @Test
  void withNoReportsAllIsEmpty() {
    start("");
    assertThat(client.get("/api/v1/fabric").ok().get("links")).isEmpty();
    assertThat(client.sql("FROM path_delays").ok().get("rows")).isEmpty();
  }

  private JsonNode awaitReports(int count) throws InterruptedException {
    for (int attempt = 0; attempt < 1000; attempt++) {
      JsonNode overview = client.as("net").get("/api/v1/fabric").ok();
      if (overview.get("links").findValues("reports").stream().mapToInt(JsonNode::asInt).sum()
          == count) {
        return overview;
      }
      Thread.sleep(20);
    }
    throw new AssertionError("the reports did not reach the map");
  }

  /** h0 and h4 take twice as long as h1 and h5. Each transfer is long enough to cover the test. */
  private static byte[] transfers(long nowNs) throws IOException {
    TracesData.Builder all = TracesData.newBuilder();
    for (int host : new int[] {0, 4, 1, 5}) {
      Span.Builder[] spans = new Span.Builder[10];
      for (int i = 0; i < spans.length; i++) {
        spans[i] =
            Otlp.span(
                    1,
                    100 * host + i + 1,
                    Attributes.of("tt.span_type", "collective"),
                    Attributes.of("tt.collective_id", host % 4 + "." + i),
                    Attributes.of("tt.op_type", "all_reduce"),
                    Attributes.of("tt.comm_size", 2),
                    Attributes.of("tt.size_bytes", 1 << 20))
                .setStartTimeUnixNano(nowNs - SECOND_NS)
                .setEndTimeUnixNano(nowNs + (host % 4 == 0 ? 120 : 60) * SECOND_NS);
      }
      all.mergeFrom(Otlp.request(List.of(Attributes.of("host.name", "h" + host)), spans));
    }
    return all.build().toByteArray();
  }

  private void send(int from, int to, int spine, int packet, int firstResidenceNs)
      throws IOException {
    int[][] hops = {
      {1 + from / 4, 1 + from % 4, 33 + spine, firstResidenceNs},
      {10 + spine, 1 + from / 4, 1 + to / 4, 400},
      {1 + to / 4, 33 + spine, 1 + to % 4, 400}
    };
    try (DatagramSocket socket = new DatagramSocket()) {
      for (int[] hop : hops) {
        // Report v2.0 with ports and hop latency, around an IPv4 and a UDP header.
        ByteBuffer out = ByteBuffer.allocate(56).putInt(2 << 28 | ++sequence).putInt(hop[0]);
        out.putInt(0x140B_0220)
            .putInt(0x6000_0000)
            .putInt(0)
            .putInt(hop[1] << 16 | hop[2])
            .putInt(hop[3]);
        out.putInt(0x4500_001C).putInt(packet << 16).putInt(0x4011_0000);
        out.putInt(0x0A00_0001 + from)
            .putInt(0x0A00_0001 + to)
            .putInt(0xC000_12B7)
            .putInt(0x0008_0000);
        socket.send(
            new DatagramPacket(
                out.array(), 56, InetAddress.getLoopbackAddress(), gateway.intPort()));
      }
    }
  }
}
