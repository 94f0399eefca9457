package io.tempotrace.gateway.switches;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Against the real {@code simple_switch_grpc}, with no ports. */
class Bmv2Test extends SwitchFixture {
  @BeforeAll
  static void needsTheTools() {
    for (String tool : List.of("simple_switch_grpc", "p4c-bm2-ss")) {
      Assumptions.assumeTrue(
          Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
              .anyMatch(folder -> Files.isExecutable(Path.of(folder, tool))),
          tool + " is not on PATH");
    }
  }

  @Test
  void loadsRollsBackAndRestores() throws Exception {
    Path json = data.resolve("kinds.json");
    Path p4info = data.resolve("kinds.txtpb");
    assertThat(
            run("p4c-bm2-ss", "--p4runtime-files", p4info, "-o", json, resource("kinds.p4"))
                .waitFor())
        .isZero();
    assertThat(p4info).hasSameTextualContentAs(P4INFO);
    int[] ports = new int[2];
    try (ServerSocket one = new ServerSocket(0);
        ServerSocket two = new ServerSocket(0)) {
      ports[0] = one.getLocalPort();
      ports[1] = two.getLocalPort();
    }
    Process first = bmv2(ports[0]);
    bmv2(ports[1]);
    start(config("", ports));
    awaitStatus(0, "state", "primary");
    awaitStatus(1, "state", "primary");
    String common = Files.readString(ENTRIES).replace(", truncate: 128", "");

    succeeded(p4("load", "--p4info", p4info, "--bmv2-json", json, "--entries", file(common)));
    String entries = held("s1");
    assertThat(entries).contains("10.1.0.0/16", "weight: 2", "seen_t", "ports: [3, 4]");
    assertThat(succeeded(p4("load", "--p4info", p4info, "--bmv2-json", json)))
        .contains("s1: unchanged", "s2: unchanged");

    Path next = file(Files.readString(json) + "\n");
    Path refused =
        file("switches: {s1: {}, s2: {clone_sessions: [{id: 1, ports: [1], truncate: 64}]}}");
    assertThat(failed(p4("load", "--p4info", p4info, "--bmv2-json", next, "--entries", refused)))
        .contains("BMv2 has no truncation", "Put back as before: s1, s2");
    assertThat(List.of(held("s1"), held("s2"))).containsOnly(entries);

    first.destroyForcibly().waitFor();
    awaitStatus(0, "state", "disconnected");
    bmv2(ports[0]);
    awaitStatus(0, "in_sync", "true");
    assertThat(held("s1")).isEqualTo(entries);

    assertThat(succeeded(p4("entries", file("entries: []"), "--switch", "s1")))
        .contains("1 modified, 8 deleted");
    assertThat(held("s1")).doesNotContain("drop", "ports", "seen_t");
    // It passes VERIFY, and leaves BMv2 unable to take any pipeline.
    assertThat(failed(load("{", "--switch", "s2"))).contains("Could NOT be put back: s2");
    awaitStatus(1, "in_sync", "false");

    start(config("device_id: 9", ports[0]));
    awaitStatus(0, "problem", "is its device_id 9?");
  }

  private String held(String name) {
    return succeeded(p4("entries", "--switch", name))
        .lines()
        .sorted()
        .collect(Collectors.joining("\n"));
  }

  private Process bmv2(int port) throws IOException {
    return run(
        "simple_switch_grpc",
        "--no-p4",
        "--device-id",
        1,
        "--",
        "--grpc-server-addr",
        "127.0.0.1:" + port);
  }

  private Process run(Object... command) throws IOException {
    Process process =
        new ProcessBuilder(Stream.of(command).map(Object::toString).toList())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    servers.add(() -> process.destroyForcibly().waitFor());
    return process;
  }
}
