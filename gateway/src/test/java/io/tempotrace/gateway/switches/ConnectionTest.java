package io.tempotrace.gateway.switches;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.TlsServerCredentials;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.audit.AuditLog;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.testing.Identity;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Schema;
import io.tempotrace.store.disk.DurableFiles;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import p4.v1.P4DataOuterClass.P4Data;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.StreamMessageResponse;

class ConnectionTest extends SwitchFixture {
  @Test
  void restartsOfEitherSideRestoreTheStateWithoutANeedlessLoad() throws Exception {
    StrictSwitch server = strict(0);
    int port = server.port();
    start(config("", port));
    succeeded(load("v1", "--entries", ENTRIES));
    Set<Entity> entries = server.tables.all();

    stop();
    server.tables.wipe();
    start(config("", port));
    awaitStatus(0, "in_sync", "true");
    assertThat(server.commits).hasValue(1);
    assertThat(server.tables.all()).isEqualTo(entries);

    server.close();
    awaitStatus(0, "state", "disconnected");
    assertThat(client.get("/metrics").text()).contains("tempotrace_p4_in_sync{switch=\"s1\"} 0");
    StrictSwitch restarted = strict(port);
    awaitStatus(0, "in_sync", "true");
    assertThat(restarted.config).isEqualTo(server.config);
    assertThat(restarted.tables.all()).isEqualTo(entries);
    assertThat(audit()).contains("gateway p4.restore s1 accepted");
  }

  @Test
  void damagedStateIsReportedAndTheSwitchLeftAlone() throws Exception {
    StrictSwitch server = strict(0);
    start(config("", server.port()));
    succeeded(load("v1", "--entries", ENTRIES));
    stop();
    for (Path stored : DurableFiles.list(data.resolve("store/p4"), ".yaml")) {
      Files.writeString(stored, "entries: []");
    }

    start(config("", server.port()));
    awaitStatus(0, "problem", "is damaged");
    assertThat(failed(load("v1"))).contains("is damaged");
    assertThat(server.tables.all()).hasSize(9);
    assertThat(succeeded(load("v1", "--entries", ENTRIES))).contains("unchanged");
    assertThat(status(0).get("problem").isNull()).isTrue();
  }

  @Test
  void aLostArbitrationIsFoughtOnlyWhenAsked() throws Exception {
    StrictSwitch server = strict(0);
    start(config("", server.port()));
    succeeded(load("v1", "--entries", ENTRIES));

    server.rivalArrives(7);
    server.tables.wipe();
    awaitStatus(0, "state", "backup");
    assertThat(failed(load("v2"))).contains("another controller is primary, with election id 7");
    assertThat(server.bids).containsExactly(1L);
    assertThat(server.tables.all()).isEmpty();

    succeeded(load("v2", "--take-over"));
    assertThat(server.tables.all()).hasSize(9);
    start(config("", server.port()));
    awaitStatus(0, "in_sync", "true");
    assertThat(server.bids).startsWith(1L, 8L).endsWith(8L);

    server.rivalArrives(20);
    server.rivalLeaves();
    awaitStatus(0, "state", "no_primary");
    assertThat(server.bids).endsWith(8L);
    succeeded(p4("entries", ENTRIES));
    assertThat(server.bids).endsWith(21L);
    assertThat(audit()).contains("operator p4.take_over s1");
  }

  @Test
  void anElectionIdInUseAndAWrongDeviceAreExplained() throws Exception {
    StrictSwitch server = strict(0);
    server.rivalArrives(1);
    start(config("", server.port()));
    assertThat(failed(load("v1"))).contains("another controller may have election id 1");
    succeeded(load("v1", "--take-over"));

    start(config("device_id: 9", server.port()));
    awaitStatus(0, "problem", "NOT_FOUND: no such device");
  }

  @Test
  void aSilentSwitchDelaysNeitherTheStartNorTheStatusNorTheStop() throws Exception {
    try (ServerSocket silent = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      start(config("timeout: 10m", silent.getLocalPort(), strict(0).port()));
      awaitStatus(1, "state", "primary");
      assertThat(status(0).get("state").asText()).isEqualTo("disconnected");
      succeeded(load("v1", "--switch", "s2"));

      start(config("timeout: 100ms", silent.getLocalPort()));
      awaitStatus(0, "problem", "did not answer the arbitration");
    }
  }

  @Test
  void tlsChecksBothSides() throws Exception {
    Identity theirs = Identity.make(data, "switch");
    Identity ours = Identity.make(data, "gateway");
    StrictSwitch server =
        new StrictSwitch(
            0,
            TlsServerCredentials.newBuilder()
                .keyManager(theirs.cert().toFile(), theirs.key().toFile())
                .trustManager(ours.cert().toFile())
                .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
                .build());
    servers.add(server);
    String identity = ", cert: '%s', key: '%s'}".formatted(ours.cert(), ours.key());

    for (String wrong :
        List.of(
            "",
            "tls: {ca: '" + theirs.cert() + "'}",
            "tls: {ca: '" + ours.cert() + "'" + identity)) {
      start(config(wrong, server.port()));
      assertThat(failed(load("v1"))).contains("connection to 127.0.0.1");
    }
    assertThat(server.bids).isEmpty();
    start(config("tls: {ca: '" + theirs.cert() + "'" + identity, server.port()));
    succeeded(load("v1"));
  }

  @Test
  void packetInsAndDigestsAreHandedOnAndDigestsAcknowledged() throws Exception {
    StrictSwitch server = strict(0);
    Schema schema = Schema.parse(Files.readAllBytes(P4INFO));
    server.install(Pipeline.of(schema, ByteString.copyFromUtf8("not ours")).config());
    List<String> heard = new CopyOnWriteArrayList<>();
    Switches switches =
        new Switches(
            GatewayConfig.of(YamlValue.parse(config("", server.port()))).switches(),
            data,
            new AuditLog(data, () -> 0));
    Vertx vertx = Vertx.vertx();
    servers.addAll(List.of(switches::stop, () -> vertx.close().await()));
    switches.start(
        vertx,
        new StreamReports() {
          @Override
          public void packetIn(long switchId, byte[] payload) {
            heard.add(switchId + " " + new String(payload, UTF_8));
          }

          @Override
          public void digest(long switchId, Map<String, Long> fields) {
            heard.add(switchId + " " + fields);
          }
        },
        new SimpleMeterRegistry());
    eventually(() -> switches.status().get(0).cookie().isPresent());

    StreamMessageResponse.Builder message = StreamMessageResponse.newBuilder();
    message.getPacketBuilder().setPayload(ByteString.copyFromUtf8("report"));
    server.send(message);
    var fields =
        message
            .getDigestBuilder()
            .setDigestId(schema.info().getDigests(0).getPreamble().getId())
            .setListId(42)
            .addDataBuilder()
            .getStructBuilder();
    for (String hex : List.of("0101", "ffffffffffff")) {
      fields.addMembers(P4Data.newBuilder().setBitstring(ByteString.fromHex(hex)));
    }
    server.send(message);

    eventually(() -> heard.size() == 2 && !server.acks.isEmpty());
    assertThat(heard).containsExactly("1 report", "1 {port=257, time=281474976710655}");
    assertThat(server.acks.get(0).getListId()).isEqualTo(42);
  }

  @Test
  void aReportInAPacketInReachesTheHops() throws IOException {
    StrictSwitch server = strict(0);
    start(config("", server.port()));
    awaitStatus(0, "state", "primary");
    StreamMessageResponse.Builder message = StreamMessageResponse.newBuilder();
    // A v2.0 report of node 1: ports 3 and 4, and a latency of 100.
    String report = "20000001 00000001 10040200 60000000 00000000 00030004 00000064";
    message.getPacketBuilder().setPayload(ByteString.fromHex(report.replace(" ", "")));
    server.send(message);

    String hops =
        "SELECT concat_ws(' ', switch_id, ingress_port, egress_port, residence_ns) FROM int_hops";
    eventually(() -> client.rows(hops).contains("1 3 4 100"));
    assertThat(status(0).get("packet_ins").asInt()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({
    "stratum, 0a016e 120152 1a11 0a0170 120143 1a0142 2000200120022003",
    "intel, 010000006e 0100000042 0100000043 0100000070 0100000052 00000000"
  })
  void tofinoFilesArePackedForTheSwitchsServer(String target, String hex) throws IOException {
    StrictSwitch server = strict(0);
    start(config("target: " + target, server.port()));
    succeeded(
        p4(
            "load",
            "--p4info",
            P4INFO,
            "--tofino-bin",
            file("B"),
            "--context-json",
            file("C"),
            "--bfrt-json",
            file("R"),
            "--program-name",
            "n",
            "--pipe-name",
            "p"));
    assertThat(server.config.getP4DeviceConfig().toByteArray())
        .isEqualTo(HexFormat.of().parseHex(hex.replace(" ", "")));
  }

  @ParameterizedTest
  @CsvSource({"onos_int_v1model, 6, 11", "fabric_tna, 20, 40"})
  void otherProjectsP4InfosLoadAndReadBack(String name, int tables, int actions)
      throws IOException {
    Path p4info = SharedData.path("p4info/" + name + ".p4info.txt");
    start(config("", strict(0).port()));
    assertThat(succeeded(p4("load", "--p4info", p4info, "--device-config", file("x"))))
        .contains("(%s tables, %s actions)".formatted(tables, actions));
    Path binary =
        Files.write(
            data.resolve("p4info.bin"),
            Schema.parse(Files.readAllBytes(p4info)).info().toByteArray());
    assertThat(succeeded(p4("load", "--p4info", binary, "--device-config", file("x"))))
        .contains("unchanged");
    assertThat(succeeded(p4("entries", "--switch", "s1"))).startsWith("entries:");
  }
}
