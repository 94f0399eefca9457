package io.tempotrace.gateway.switches;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.p4.pipeline.Schema;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.ForwardingPipelineConfig;
import p4.v1.P4RuntimeOuterClass.Update;

class RolloutTest extends SwitchFixture {
  private StrictSwitch first;
  private StrictSwitch second;
  private StrictSwitch third;

  @BeforeEach
  void startThreeSwitches() throws IOException {
    first = strict(0);
    second = strict(0);
    third = strict(0);
    start(config("", first.port(), second.port(), third.port()));
  }

  @Test
  void loadsOnceAndThenWritesOnlyTheDifference() throws IOException {
    assertThat(succeeded(load("v1", "--entries", ENTRIES, "--dry-run")))
        .contains("s3: would change: new pipeline", "insert clone_session {id: 5");
    assertThat(first.commits.get() + first.writes.get()).isZero();

    assertThat(succeeded(load("v1", "--entries", ENTRIES)))
        .contains("s1: changed: new pipeline", "8 inserted, 1 modified, 0 deleted");
    assertThat(third.tables.all()).hasSize(9);
    int writes = first.writes.get();
    assertThat(succeeded(load("v1"))).contains("s1: unchanged");
    assertThat(first.commits).hasValue(1);
    assertThat(first.writes).hasValue(writes);

    String readBack = succeeded(p4("entries", "--switch", "s1"));
    assertThat(readBack)
        .contains("h.ip.dst: 10.1.0.0/16", "192.0.0.9 &&& 255.0.0.255", "truncate: 128");
    assertThat(succeeded(p4("entries", file(readBack)))).contains("s1: unchanged");

    String changed =
        Files.readString(ENTRIES)
            .replace("128", "64")
            .replaceAll(".*(default: true|0\\.0\\.0\\.0/0).*\n", "");
    assertThat(succeeded(p4("entries", file(changed), "--switch", "s2")))
        .contains("same pipeline", "0 inserted, 2 modified, 1 deleted")
        .doesNotContain("s1");
    assertThat(second.tables.all()).hasSize(7);
    assertThat(audit()).contains("operator p4.load s3 accepted; operator p4.entries s2 accepted");
    assertThat(succeeded(p4("status"))).containsPattern("s2 .* primary +\\w{16} +7 +yes");
  }

  @Test
  void aFailedCommitStopsTheRolloutAndPutsTheEarlierStateBack() throws IOException {
    succeeded(load("v1", "--entries", ENTRIES));
    Set<Entity> entries = first.tables.all();
    String cookie = status(0).get("cookie").asText();
    second.beforeCommit =
        next -> {
          if (next.getP4DeviceConfig().toStringUtf8().equals("v2")) {
            second.install(ForwardingPipelineConfig.getDefaultInstance());
            throw Status.INTERNAL.withDescription("does not fit").asRuntimeException();
          }
        };

    assertThat(failed(load("v2", "--entries", file("entries: []"))))
        .contains(
            "s1: rolled back",
            "s3: not started",
            "s2: SetForwardingPipelineConfig gave INTERNAL: does not fit",
            "Put back as before: s1, s2");

    for (StrictSwitch server : List.of(first, second, third)) {
      assertThat(server.config.getP4DeviceConfig().toStringUtf8()).isEqualTo("v1");
      assertThat(server.tables.all()).isEqualTo(entries);
    }
    assertThat(third.commits).hasValue(1);
    assertThat(status(0).at("/desired/cookie").asText()).isEqualTo(cookie);
    assertThat(audit())
        .contains(
            "p4.load s2 failed; operator p4.rollback s2 accepted; operator p4.rollback s1 accepted");
  }

  @Test
  void anotherControllersPipelineAndMembersAreReadFirstAndPutBack() throws IOException {
    Schema schema = Schema.parse(Files.readAllBytes(P4INFO));
    ForwardingPipelineConfig theirs =
        ForwardingPipelineConfig.newBuilder()
            .setP4Info(schema.info())
            .setP4DeviceConfig(ByteString.copyFrom(new byte[5 << 20]))
            .build();
    first.install(theirs);
    Entity.Builder member = Entity.newBuilder();
    member.getActionProfileMemberBuilder().setMemberId(3).getActionBuilder().setActionId(1);
    Entity.Builder route = Entity.newBuilder();
    route
        .getTableEntryBuilder()
        .setTableId(schema.info().getActionProfiles(0).getTableIds(0))
        .getActionBuilder()
        .setActionProfileMemberId(3);
    for (Entity.Builder entity : List.of(member, route)) {
      first.tables.apply(Update.newBuilder().setType(Update.Type.INSERT).setEntity(entity).build());
    }
    second.beforeCommit = RolloutTest::refuse;

    assertThat(failed(load("v1", "--entries", ENTRIES))).contains("s1: rolled back");

    assertThat(first.commits).hasValue(2);
    assertThat(first.config).isEqualTo(theirs);
    assertThat(first.tables.all()).containsExactlyInAnyOrder(member.build(), route.build());

    first.hidesDeviceConfig = true;
    assertThat(failed(load("v1")))
        .contains("does not give its device config back", "--force", "No switch was changed");
    assertThat(failed(load("v1", "--force")))
        .contains("s1: not rolled back", "Could NOT be put back: s1");
  }

  @Test
  void aSwitchThatHadNoPipelineIsSaidToKeepTheNewOne() throws IOException {
    second.beforeCommit = RolloutTest::refuse;
    assertThat(failed(load("v1", "--entries", ENTRIES)))
        .contains("cannot unload", "Could NOT be put back: s1");
    assertThat(first.tables.all()).isEmpty();
    assertThat(status(0).get("desired").isNull()).isTrue();
  }

  @Test
  void refusedUpdatesAreNamedAndTheRestIsUndone() throws IOException {
    succeeded(load("v1", "--entries", hosts(1, 2)));
    // The table holds two, so the old ones must go first.
    succeeded(p4("entries", hosts(3, 4)));
    Set<Entity> before = first.tables.all();

    assertThat(failed(p4("entries", hosts(3, 5, 6))))
        .contains(
            "refused 1 of 2 updates: insert {table: In.hosts, match: {h.eth.dst: 00:00:00:00:00:05}, action: In.drop}: RESOURCE_EXHAUSTED the chip says no");
    assertThat(first.tables.all()).isEqualTo(before);

    first.refusesUpdates = true;
    String many =
        IntStream.range(1, 1200)
            .mapToObj(i -> "- {table: watch, priority: " + i + ", action: drop}\n")
            .collect(Collectors.joining("", "entries:\n", ""));
    assertThat(failed(p4("entries", file(many))))
        .contains("refused 500 of 500 updates", "and 495 more");
    assertThat(first.bids).hasSize(1);
    first.refusesUpdates = false;
    assertThat(succeeded(p4("entries", file(many), "--switch", "s1"))).contains("1199 inserted");
  }

  @Test
  void aWriteThatIsAcknowledgedButLostFailsTheReadBack() throws IOException {
    succeeded(load("v1"));
    third.forgetsWrites = true;
    assertThat(failed(p4("entries", hosts(1))))
        .contains("s3: the switch accepted every update, but reads back differently");
    assertThat(first.tables.all()).isEmpty();
  }

  @Test
  void aDeadSwitchStopsTheRolloutBeforeAnyIsWiped() throws Exception {
    third.close();
    awaitStatus(2, "state", "disconnected");
    assertThat(failed(load("v1")))
        .contains("s3: no connection to 127.0.0.1:", "No switch was changed");
    assertThat(first.commits).hasValue(0);
  }

  @Test
  void oneRolloutRunsAtATime() throws Exception {
    CompletableFuture<Void> entered = new CompletableFuture<>();
    CompletableFuture<Void> release = new CompletableFuture<>();
    first.beforeCommit =
        next -> {
          entered.complete(null);
          release.join();
        };
    Path config = file("v1");
    CompletableFuture<Run> running =
        CompletableFuture.supplyAsync(
            () -> p4("load", "--p4info", P4INFO, "--device-config", config));
    try {
      entered.get(30, TimeUnit.SECONDS);
      assertThat(failed(load("v2", "--switch", "s3"))).contains("another roll-out is under way");
      assertThat(status(0).get("state").asText()).isEqualTo("primary");
      assertThat(second.commits).hasValue(0);
    } finally {
      release.complete(null);
    }
    succeeded(running.get());
  }

  @Test
  void badInputReachesNoSwitch() throws IOException {
    assertThat(failed(p4("entries", ENTRIES))).contains("s1 has no pipeline from this gateway");
    succeeded(load("v1", "--entries", ENTRIES));
    int writes = first.writes.get();
    Path typo = file("switches:\n  s1: {}\n  s2:\n    entries: [{table: host, action: drop}]");

    assertThat(failed(p4("entries", typo)))
        .contains(typo + ": line 4: switches.s2.entries[0].table", "hosts");
    assertThat(failed(p4("entries", typo, "--switch", "s3")))
        .contains("nothing under switches for s3");
    assertThat(failed(p4("entries", file("# nothing")))).contains("is empty");
    assertThat(failed(load("v2", "--switch", "127.0.0.1:1")))
        .contains("the configuration has no switch");
    assertThat(failed(p4("load", "--p4info", P4INFO, "--bmv2-json", file("{\"actions\": ["))))
        .contains("not JSON");
    assertThat(
            failed(
                p4(
                    "load",
                    "--p4info",
                    file("pkg_info { arch: 'v1model' }"),
                    "--device-config",
                    typo)))
        .contains("its entries do not fit the new program");
    for (String body :
        List.of(
            "{\"address\": \"x\"}",
            "{\"entries\": \"entries: []\", \"dry_run\": \"yes\"}",
            "{\"entries\": \"entries: []\", \"switches\": []}",
            "[",
            "{}")) {
      assertThat(client.call("POST", "/api/v1/p4/entries", body.getBytes(UTF_8)).status())
          .as(body)
          .isEqualTo(400);
    }
    assertThat(first.commits).hasValue(1);
    assertThat(first.writes).hasValue(writes);
  }

  private Path hosts(int... addresses) throws IOException {
    return file(
        IntStream.of(addresses)
            .mapToObj(mac -> "- {table: hosts, match: {dst: " + mac + "}, action: drop}\n")
            .collect(Collectors.joining("", "entries:\n", "")));
  }

  private static void refuse(ForwardingPipelineConfig next) {
    throw Status.INVALID_ARGUMENT
        .withDescription(next.getP4DeviceConfig().toStringUtf8())
        .asRuntimeException();
  }
}
