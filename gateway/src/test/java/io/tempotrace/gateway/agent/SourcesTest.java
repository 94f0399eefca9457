package io.tempotrace.gateway.agent;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SourcesTest {
  private static final Duration PATIENT = Duration.ofSeconds(30);

  @TempDir Path folder;

  @Test
  void aLogIsFollowedThroughHalfLinesRotationAndTruncation() throws Exception {
    Path log = Files.writeString(folder.resolve("ptp4l.log"), line(1));
    Source source = new FollowedFile(log);
    assertThat(read(source)).containsExactly("old 1");

    Files.writeString(log, line(2).substring(0, 20), APPEND);
    assertThat(read(source)).isEmpty();
    Files.writeString(log, line(2).substring(20), APPEND);
    assertThat(read(source)).containsExactly("2");

    Files.writeString(Files.move(log, folder.resolve("ptp4l.log.1")), line(3), APPEND);
    Files.writeString(log, line(4));
    assertThat(read(source)).containsExactly("3", "4");

    Files.writeString(log, line(5) + line(6));
    assertThat(read(source)).containsExactly("5", "6");
  }

  @Test
  void aToolsReplyIsReadAndItsComplaintPassedOn() throws Exception {
    String csv = "C0000201,a,3,1800000000.0,0.0,0,0,0,0,0,0.002,0.003,64.0,Normal";
    assertThat(read(new PolledTool(List.of("echo", csv), PATIENT))).hasSize(1);
    assertThatThrownBy(() -> read(new PolledTool(List.of("echo", "506 Cannot talk"), PATIENT)))
        .hasMessageContaining("506 Cannot talk");
  }

  @Test
  void aToolThatHangsIsGivenUpOn() {
    assertThatThrownBy(() -> read(new PolledTool(List.of("sleep", "60"), Duration.ofMillis(20))))
        .hasMessageContaining("no reply within");
  }

  @Test
  void detectionFindsWhatTheHostRuns() throws IOException {
    HostSources host = new HostSources(folder, folder.resolve("bin").toString());
    assertThat(host.detect(0)).isEmpty();
    for (String name : List.of("var/run/ptp4l", "usr/sbin/pmc", "bin/chronyc", "var/log/syslog")) {
      Files.createDirectories(folder.resolve(name).getParent());
      assertThat(Files.createFile(folder.resolve(name)).toFile().setExecutable(true)).isTrue();
    }
    assertThat(host.detect(0))
        .extracting(Source::name)
        .containsExactly("pmc", folder.resolve("var/log/syslog").toString(), "chronyc");
  }

  private static String line(int second) {
    return "ptp4l[" + second + ".000]: master offset 12 s2 freq +3 path delay 900\n";
  }

  private static List<String> read(Source source) throws IOException, InterruptedException {
    List<String> seen = new ArrayList<>();
    source.read((entry, old) -> seen.add((old ? "old " : "") + entry.timeNs() / 1_000_000_000));
    return seen;
  }
}
