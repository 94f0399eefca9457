package io.tempotrace.gateway.hops;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.StartException;
import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HopsTest extends GatewayFixture {
  /** RoCEv2 from 10.0.1.1:49152 to 10.0.2.3. */
  private static final String PACKET =
      "450000300001000040110000 0a000101 0a000203 c00012b7001c0000";

  private static final String SIX =
      "6000000000080640 fd000000000000000000000000000001 fd00000000000000ffff000000000002 1f900050";

  /** Ports 3 and 4, queue 1 with 77 cells, and both times. */
  static byte[] report(long node, int sequence, long ingress, long egress, String packet) {
    String inner = packet.replace(" ", "");
    return HexFormat.of()
        .parseHex(
            "%08x%08x14%02x06205c00000000000000000300040100004d%016x%016x%s"
                .formatted(
                    0x2040_0000 | sequence, node, 8 + inner.length() / 8, ingress, egress, inner));
  }

  @Test
  void reportsBecomeRowsInEachSwitchesUnitAndOutliveARestart() throws Exception {
    String yaml = "switches: [{name: leaf1, id: 1, reports: {time_unit: us}}]";
    start(yaml);
    assertThat(client.rows("SELECT count(*), max(src_addr) FROM int_hops")).isEqualTo("[[0,null]]");

    send(
        report(1, 0, 1000, 1007, PACKET),
        report(0xFFFF_FFFEL, 0, (1L << 48) - 100, 50, SIX),
        report(3, 0, -1, 9_000_000_000L, ""));
    awaitStored(3);
    start(yaml);

    assertThat(
            client.rows(
                "SELECT switch_id, switch_name, ingress_port, egress_port, residence_ns, ingress_ns, egress_ns FROM int_hops ORDER BY 1"))
        .isEqualTo(
            "[[1,'leaf1',3,4,7000,1000000,1007000],[3,null,3,4,null,null,9000000000],[4294967294,null,3,4,150,281474976710556,281474976710706]]");
    assertThat(
            client.rows(
                "SELECT src_addr, dst_addr, protocol, src_port, dst_port FROM int_hops ORDER BY switch_id"))
        .isEqualTo(
            "[['10.0.1.1','10.0.2.3',17,49152,4791],[null,null,null,null,null],['fd00:0:0:0:0:0:0:1','fd00:0:0:0:ffff:0:0:2',6,8080,80]]");
    assertThat(
            client.rows(
                "SELECT DISTINCT queue_id, queue_depth, hop, hop_count, format, uncertainty_ns, hw_id, dropped, drop_reason, congested, duplicate, imported FROM int_hops"))
        .isEqualTo("[[1,77,0,1,'v2.0',null,1,false,null,false,false,false]]");
  }

  @Test
  void countsAndRowsAreForTheOperatorAndTheNetworkTeam() throws Exception {
    start("{operator_token: op, network_token: net, tenants: [{id: 1, token: one}]}");
    client = client.as("op");
    send(numbered(0), numbered(3), numbered(1), Arrays.copyOf(numbered(4), 20), numbered(3));
    awaitStored(4);

    JsonNode counts = client.as("net").get("/api/v1/fabric/reports").ok().at("/switches/0");
    assertThat(
            Stream.of("switch_id", "received", "lost", "late", "duplicate", "malformed")
                .map(name -> counts.get(name).asLong()))
        .containsExactly(7L, 4L, 1L, 1L, 1L, 1L);
    assertThat(client.rows("SELECT count(*) FROM int_hops WHERE duplicate")).isEqualTo("[[1]]");
    await(
        () ->
            client
                .get("/metrics")
                .text()
                .contains("tempotrace_int_lost{switch=\"\",switch_id=\"7\"} 1.0"));
    assertThat(client.as("one").get("/metrics").text()).doesNotContain("tempotrace_int");
    assertThat(client.as("one").sql("FROM int_hops").status()).isBetween(400, 403);
  }

  @Test
  void aTakenPortIsNamed() throws IOException {
    try (DatagramSocket taken = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(() -> start("int: {sflow_port: " + taken.getLocalPort() + "}"))
          .isInstanceOf(StartException.class)
          .hasMessageContaining("int.sflow_port");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "from: leaf1|an IP address",
        "from: [10.0.0.0/33]|an IP address",
        "time_unit: s|time_unit",
        "quirks: [odd]|quirks",
        "time_bits: 65|time_bits"
      })
  void wrongSettingsAreNamed(String setting, String message) {
    assertThatThrownBy(
            () ->
                GatewayConfig.of(
                    YamlValue.parse("switches: [{name: a, id: 1, reports: {" + setting + "}}]")))
        .hasMessageContaining(message);
  }

  @Override
  protected void start(String yaml) {
    start(yaml, Endpoints.ANY);
  }

  private static byte[] numbered(int sequence) {
    return report(7, sequence, sequence, sequence + 5, PACKET);
  }

  private void send(byte[]... datagrams) throws IOException {
    try (DatagramSocket socket = new DatagramSocket()) {
      for (byte[] datagram : datagrams) {
        socket.send(
            new DatagramPacket(
                datagram,
                datagram.length,
                new InetSocketAddress(
                    java.net.InetAddress.getLoopbackAddress(), gateway.intPort())));
      }
    }
  }

  private void awaitStored(int hops) throws InterruptedException {
    await(() -> client.get("/api/v1/fabric/reports").ok().get("hops_stored").asInt() == hops);
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    for (int waits = 0; !condition.getAsBoolean(); waits++) {
      assertThat(waits).as("polls").isLessThan(1000);
      Thread.sleep(20);
    }
  }
}
