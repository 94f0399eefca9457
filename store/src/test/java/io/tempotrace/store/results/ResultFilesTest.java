package io.tempotrace.store.results;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ResultFilesTest {
  @TempDir Path folder;

  @Test
  void theLatestVersionWinsAcrossSealedAndTornFiles() throws IOException, SQLException {
    ResultFiles files = new ResultFiles(folder, 1);
    IntStream.rangeClosed(1, 6)
        .forEach(version -> files.append(List.of(result(version, version == 1 ? "a" : "b"))));
    Path findings = folder.resolve("tenant=3/findings");
    List<Path> lines = DurableFiles.list(findings, ".jsonl");
    Files.writeString(
        lines.get(lines.size() - 1),
        "\n{\"version\": 6, \"type\": \"str",
        StandardOpenOption.APPEND);

    try (Connection duck = Engine.open(1, 256 << 20, null);
        Statement statement = duck.createStatement();
        ResultSet row =
            statement.executeQuery(
                "SELECT string_agg(trace_id || cost_ns || ranks::VARCHAR, ' ' ORDER BY trace_id) FROM ("
                    + files.source("findings", List.of(0, 3)).query()
                    + ")")) {
      assertThat(row.next()).isTrue();
      assertThat(row.getString(1)).isEqualTo("a1[7] b6[7]");
    }
    assertThat(DurableFiles.list(findings, ".parquet")).isNotEmpty();
  }

  private static TraceResult result(long version, String trace) {
    return new TraceResult(
        new TraceResult.Summary(version, 3, trace, "job", "step", 0, 1, 1, 0, false),
        List.of(
            new TraceResult.FindingRow(
                version,
                "straggler",
                "slow_compute",
                7,
                null,
                null,
                List.of(7),
                List.of(),
                List.of(),
                version,
                "likely",
                "slow")),
        List.of(),
        List.of());
  }
}
