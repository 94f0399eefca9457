package io.tempotrace.store.clocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Engine;
import io.tempotrace.store.table.LineTable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClockSampleFilesTest {
  @Test
  void samplesSurviveRollsATornLineAndARestart(@TempDir Path folder) throws Exception {
    ClockSampleFiles files = new ClockSampleFiles(folder, 500, new ClockHistory());
    assertThat(count(files)).isZero();
    for (long time = 1; time <= 20; time++) {
      files.append(
          List.of(TestSamples.locked("h", time, "gm"), TestSamples.locked("h", time, "gm")));
    }
    Files.writeString(
        Collections.max(DurableFiles.list(folder, ".jsonl")),
        "\n{\"node\":\"h\",\"ti",
        StandardOpenOption.APPEND);

    ClockHistory history = new ClockHistory();
    ClockSampleFiles reopened = new ClockSampleFiles(folder, 1 << 20, history);
    reopened.append(List.of(TestSamples.locked("h", 20, "gm"), TestSamples.holdover("h", 21)));

    assertThat(DurableFiles.list(folder, ".parquet")).isNotEmpty();
    assertThat(history.samples("h").get(19L)).isEqualTo(TestSamples.locked("h", 19, "gm"));
    assertThat(count(reopened)).isEqualTo(21);
  }

  @Test
  void samplesOfOtherProcessesArriveInAnyOrderAndCountOnce(@TempDir Path folder) throws Exception {
    Path here = folder.resolve("a");
    Path there = folder.resolve("b");
    ClockHistory history = new ClockHistory();
    ClockSampleFiles a =
        new ClockSampleFiles(here, () -> List.of(there), () -> true, 1 << 20, history);
    ClockSampleFiles b =
        new ClockSampleFiles(there, () -> List.of(here), () -> true, 500, new ClockHistory());
    a.append(List.of(TestSamples.locked("h", 10, "gm")));
    for (long time = 10; time >= 1; time--) {
      b.append(List.of(TestSamples.locked("h", time, "gm")));
      a.follow();
    }
    String line = "\n" + LineTable.JSON.writeValueAsString(TestSamples.holdover("h", 11));
    for (String part : List.of(line.substring(0, 30), line.substring(30))) {
      assertThat(history.samples("h")).hasSize(10);
      Files.writeString(
          Collections.max(DurableFiles.list(there, ".jsonl")), part, StandardOpenOption.APPEND);
      a.follow();
    }

    assertThat(history.samples("h")).hasSize(11);
    assertThat(DurableFiles.list(there, ".parquet")).isNotEmpty();
    assertThat(List.of(count(a), count(b))).containsOnly(11L);
    ClockHistory late = new ClockHistory();
    new ClockSampleFiles(folder.resolve("c"), () -> List.of(here, there), () -> true, 500, late);
    assertThat(late.samples("h")).containsKeys(1L, 10L, 11L);
  }

  @Test
  void expiredSamplesAreHiddenAndLaterDeletedAlsoThoseOfAProcessThatIsGone(@TempDir Path folder)
      throws Exception {
    Path gone = folder.resolve("gone");
    new ClockSampleFiles(gone, 500, new ClockHistory())
        .append(List.of(TestSamples.holdover("g", 1)));
    ClockHistory history = new ClockHistory();
    ClockSampleFiles files =
        new ClockSampleFiles(folder, () -> List.of(gone), () -> true, 500, history);
    for (long time = 1; time <= 4; time++) {
      files.append(List.of(TestSamples.locked("h", time, "gm")));
    }
    long nowMs = System.currentTimeMillis();
    files.expire(nowMs - 600_000);
    assertThat(count(files)).isEqualTo(5);

    List<Path> named = files.source().files();
    files.expire(nowMs + Duration.ofDays(2).toMillis());
    assertThat(count(files)).isZero();
    assertThat(history.nodes()).isEmpty();
    assertThat(named).allMatch(Files::exists);
    files.expire(nowMs + Duration.ofDays(2).toMillis());
    assertThat(named).noneMatch(Files::exists);

    files.expire(nowMs - 600_000);
    files.append(List.of(TestSamples.locked("h", 9, "gm")));
    assertThat(count(files)).isOne();
  }

  @Test
  void aFullDiskRefusesSamples(@TempDir Path folder) {
    ClockSampleFiles files =
        new ClockSampleFiles(folder, List::of, () -> false, 500, new ClockHistory());
    assertThatThrownBy(() -> files.append(List.of(TestSamples.holdover("h", 1))))
        .hasMessageContaining("no room");
  }

  private static long count(ClockSampleFiles files) throws SQLException {
    try (Connection connection = Engine.open(1, 1 << 28, null);
        Statement statement = connection.createStatement();
        ResultSet result =
            statement.executeQuery("SELECT count(state) FROM (" + files.source().query() + ")")) {
      result.next();
      return result.getLong(1);
    }
  }
}
