package io.tempotrace.gateway.switches;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;

/** A gateway, and the files of the program in {@code resources/p4}. */
abstract class SwitchFixture extends GatewayFixture {
  static final Path P4INFO = resource("kinds.p4info.txtpb");
  static final Path ENTRIES = resource("kinds.yaml");

  final List<AutoCloseable> servers = new ArrayList<>();

  static Path resource(String name) {
    return SharedData.checkout().resolve("gateway/src/test/resources/p4").resolve(name);
  }

  @AfterEach
  void stopServers() throws Exception {
    stop();
    for (AutoCloseable server : servers) {
      server.close();
    }
  }

  StrictSwitch strict(int port) throws IOException {
    StrictSwitch server = new StrictSwitch(port);
    servers.add(server);
    return server;
  }

  /** Switches s1, s2... on these ports, each with these further keys. */
  static String config(String keys, int... ports) {
    return IntStream.range(0, ports.length)
        .mapToObj(
            i ->
                "- {name: s%1$s, id: %1$s, p4runtime: {address: '127.0.0.1:%2$s', %3$s}}\n"
                    .formatted(i + 1, ports[i], keys))
        .collect(Collectors.joining("", "switches:\n", ""));
  }

  Run p4(Object... arguments) {
    return Run.of(
        Stream.of(
                List.of("p4"),
                List.of(arguments),
                List.of("--url", "http://127.0.0.1:" + gateway.httpPort()))
            .flatMap(List::stream)
            .toArray());
  }

  /** Loads a device config that only a {@link StrictSwitch} takes. */
  Run load(String deviceConfig, Object... more) throws IOException {
    return p4(
        Stream.concat(
                Stream.of("load", "--p4info", P4INFO, "--device-config", file(deviceConfig)),
                Stream.of(more))
            .toArray());
  }

  Path file(String content) throws IOException {
    return Files.writeString(Files.createTempFile(data, "", ".yaml"), content);
  }

  JsonNode status(int index) throws IOException {
    return Client.JSON
        .readTree(client.get("/api/v1/p4/switches").text())
        .get("switches")
        .get(index);
  }

  void awaitStatus(int index, String field, String part) {
    eventually(() -> status(index).get(field).asText().contains(part));
  }

  static void eventually(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(30)).until(condition);
  }

  String audit() {
    return client.rows(
        "SELECT string_agg(concat_ws(' ', actor, action, target, outcome), '; ' ORDER BY time_ns) FROM audit_log");
  }

  static String succeeded(Run run) {
    assertThat(run.exitCode()).as(run.err()).isZero();
    return run.out();
  }

  static String failed(Run run) {
    assertThat(run.exitCode()).as(run.out()).isEqualTo(1);
    return run.out() + run.err();
  }
}
