package io.tempotrace.store.clocks;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.clock.ClockHistory;
import io.tempotrace.core.testing.TestSamples;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Engine;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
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
